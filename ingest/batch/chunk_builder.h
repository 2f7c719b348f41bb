#ifndef WEIR_INGEST_BATCH_CHUNK_BUILDER_H_
#define WEIR_INGEST_BATCH_CHUNK_BUILDER_H_

#include <array>
#include <cstdint>
#include <cstring>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/hash_slots.h"
#include "ingest/batch/chunk.h"
#include "ingest/batch/row_builder.h"
#include "ingest/log/log.h"

namespace weir {

// A row beyond these bounds is rejected.
inline constexpr size_t kMaxValueBytes = 8 << 20;
inline constexpr size_t kMaxSeriesKeyBytes = 64 << 10;

Status TooLarge(std::string_view what, size_t limit);

// What ChunkBuilder::AddRow() would say of these values.
Status CheckRow(const Resource& resource, std::span<const ValueRef> values);

// What tells a record from others: its time, its size and its two ends. Every
// record pays for the copy, and only the last of a chunk for the hash.
class RecordEnds {
 public:
  void Set(const Record& record) {
    const std::string_view value = record.value.value_or("");
    offset_ = record.offset;
    leader_epoch_ = record.leader_epoch;
    timestamp_ns_ = record.timestamp_ns.value_or(0);
    size_ = value.size();
    if (size_ < kEndBytes) {
      value.copy(head_.data(), size_);
      return;
    }
    std::memcpy(head_.data(), value.data(), kEndBytes);
    std::memcpy(tail_.data(), value.data() + size_ - kEndBytes, kEndBytes);
  }
  RecordMark Mark() const;

 private:
  static constexpr size_t kEndBytes = 64;

  int64_t offset_ = 0;
  int32_t leader_epoch_ = kNoLeaderEpoch;
  uint64_t timestamp_ns_ = 0;
  size_t size_ = 0;
  std::array<char, kEndBytes> head_;
  std::array<char, kEndBytes> tail_;
};

RecordMark MarkOf(const Record& record);

// Where the decoders of one thread put rows and dead letters. Not thread-safe.
class ChunkBuilder {
 public:
  // A 128-bit hash, under a secret seed, of bytes that stand for a series.
  using Fingerprint = std::pair<uint64_t, uint64_t>;
  struct KnownSeries {
    uint32_t ordinal;
    // For the decoder's own use.
    uint32_t note;
  };

  explicit ChunkBuilder(std::shared_ptr<SeriesTable> series);

  // Starts a record, whose rows and rejections follow in order.
  void BeginRecord(SourcePartition source_partition, const Record& record) {
    if (source_partition != source_partition_ || progress_ == nullptr)
        [[unlikely]] {
      EndSourcePartition();
      progress_ = &chunk_.advance[source_partition_ = source_partition];
    }
    progress_->next_offset = record.offset + 1;
    last_record_.Set(record);
    offset_ = record.offset;
    place_ = markers_ = 0;
    order_bit_ = kLogOrderBit;
  }

  // Notes that a source partition has no more records before `next_offset`.
  void SkipTo(SourcePartition source_partition, int64_t next_offset) {
    chunk_.advance[source_partition].next_offset = next_offset;
  }

  // The same builder, for as long as this lives.
  RowBuilder& RowsOf(ResourceId resource) {
    return builders_.try_emplace(resource, resource).first->second;
  }

  void EndRow(RowBuilder& rows, uint32_t series, int64_t time,
              int64_t version) {
    bytes_ += rows.EndRow({series, time, version, source_partition_, offset_,
                           StoredPlace(place_++) | OrderBit(version)});
    ++progress_->rows;
  }
  // Says whether the versions of the record's next rows are their own. If not,
  // they are the record's timestamp.
  void SetOwnVersions(bool own) { order_bit_ = own ? 0 : kLogOrderBit; }

  void Reject(const Status& reason, std::string_view payload);

  // Counts a row that the source leaves out on purpose.
  void CountFiltered() { ++progress_->filtered; }

  // Counts a field that the config does not name, by the number of its path.
  uint32_t NumberField(const std::string& path);
  void CountUnmapped(uint32_t field) {
    if (unmapped_[field].second++ == 0) counted_.push_back(field);
  }

  // Adds a row whose values are given by column ID, each null or of the
  // column's type. On error nothing is added. `unknown`, if set, is a
  // fingerprint that FindSeries() lacked, and will stand for the row's series.
  Status AddRow(const Resource& resource, std::span<const ValueRef> values,
                int64_t time, int64_t version,
                const Fingerprint* unknown = nullptr);

  // The ordinal of the series that has the entity tags among `values`.
  StatusOr<uint32_t> SeriesOf(const Resource& resource,
                              std::span<const ValueRef> values);
  // The same for a record marker with that digest in that column.
  uint32_t MarkerSeries(const Resource& resource, ColumnId column,
                        std::string_view digest);

  // Adds a deleted row, with the further `flags` of
  // storage/model/source_partition.h. `values` are as for AddRow(), and may be
  // empty.
  void AddDeleted(const Resource& resource, uint32_t series,
                  std::span<const ValueRef> values, int64_t time,
                  int64_t version, int64_t flags = 0);

  // Merges `state` into what the source partition has said of the resource.
  // Requires: a record or SkipTo() gives the source partition its next offset.
  void NoteChangelog(SourcePartition source_partition, ResourceId resource,
                     const ChangelogState& state) {
    chunk_.advance[source_partition].changelogs[resource].Merge(state);
  }
  // Adds a dead letter that stands for no row.
  void AddNote(DeadLetter note) {
    chunk_.dead_letters.push_back(std::move(note));
  }

  // Adds a KeyAlias for the current record.
  void AddKeyAlias(ResourceId resource, ColumnId column, std::string_view raw,
                   std::string_view id = {}) {
    chunk_.key_aliases.push_back({resource, column, source_partition_, offset_,
                                  std::string(raw), std::string(id)});
    bytes_ += sizeof(KeyAlias) + raw.size() + id.size();
  }

  // Adds the deletion of a property.
  Status AddDeletion(const Resource& property, std::string_view id,
                     int64_t time);

  // Spares a decoder the parsing of a series that it has met in the same bytes.
  // `scope` sets apart bytes that mean different things, and is no resource ID.
  Fingerprint FingerprintOf(std::string_view bytes, uint64_t scope) const;
  const KnownSeries* FindSeries(const Fingerprint& fingerprint) {
    // Sources of metrics go through their series in the same order each time.
    if (++last_found_ < known_.size() &&
        known_[last_found_].first == fingerprint)
      return &known_[last_found_].second;
    return LookUpSeries(fingerprint);
  }
  KnownSeries RememberSeries(const Fingerprint& fingerprint,
                             const Resource& resource, std::string_view key,
                             uint32_t note);

  SourcePartition source_partition() const { return source_partition_; }
  bool empty() const { return chunk_.advance.empty(); }
  size_t bytes() const { return bytes_; }
  size_t rejected() const { return chunk_.dead_letters.size(); }

  // Returns the chunk so far. Requires: between records.
  Chunk Take();

  // Requires: empty().
  void UseSeriesTable(std::shared_ptr<SeriesTable> series);

 private:
  int64_t OrderBit(int64_t version) const {
    return version != 0 ? order_bit_ : 0;
  }
  const KnownSeries* LookUpSeries(const Fingerprint& fingerprint);
  uint32_t SeriesOf(const Resource& resource, std::string_view key,
                    const Fingerprint* unknown);
  void ForgetSeries();
  void EndSourcePartition();

  const uint64_t seed_;
  Chunk chunk_;
  size_t bytes_ = 0;
  std::map<ResourceId, RowBuilder> builders_;
  std::vector<std::pair<Fingerprint, KnownSeries>> known_;
  // Places in known_, by some bits of the fingerprint.
  HashSlots places_;
  size_t last_found_ = 0;
  Buffer<char> key_;
  std::map<std::string, uint32_t> field_numbers_;
  // By number: the path and its count in the current source partition. Then
  // those above 0.
  std::vector<std::pair<std::string, int64_t>> unmapped_;
  std::vector<uint32_t> counted_;

  // Of the current record.
  SourcePartition source_partition_ = 0;
  Advance* progress_ = nullptr;
  RecordEnds last_record_;
  int64_t offset_ = 0;
  int64_t place_ = 0;
  // Markers are numbered apart from rows and dead letters.
  int64_t markers_ = 0;
  int64_t order_bit_ = kLogOrderBit;
};

}  // namespace weir

#endif  // WEIR_INGEST_BATCH_CHUNK_BUILDER_H_
