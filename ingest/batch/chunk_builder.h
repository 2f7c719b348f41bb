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
#include "storage/model/offset.h"

namespace weir {

// A row with a larger value, or a larger encoded entity, is rejected.
inline constexpr size_t kMaxValueBytes = 8 << 20;
inline constexpr size_t kMaxSeriesKeyBytes = 64 << 10;

// Returns the error that `what` is over `limit` bytes.
Status TooLarge(std::string_view what, size_t limit);

// Returns the error with which ChunkBuilder::AddRow() would refuse `values`.
Status CheckRow(const Resource& resource, std::span<const ValueRef> values);

// Keeps enough of a record to compute its RecordMark later: its timestamp, its
// size and the first and last bytes of its value. Every record is copied here,
// but only the last one of a chunk is hashed.
class RecordMarkInput {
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

  Offset offset_ = 0;
  int32_t leader_epoch_ = kNoLeaderEpoch;
  uint64_t timestamp_ns_ = 0;
  size_t size_ = 0;
  std::array<char, kEndBytes> head_;
  std::array<char, kEndBytes> tail_;
};

// Returns the RecordMark of `record`, by which weir recognises it in the log
// later.
RecordMark MarkOf(const Record& record);

// Collects the rows, dead letters and offsets that the decoders of one thread
// produce, until Take() returns them as a Chunk. Rows, dead letters and counts
// belong to the record of the last BeginRecord(). Not thread-safe.
class ChunkBuilder {
 public:
  // A 128-bit hash, under a random seed, of bytes that identify a series.
  using Fingerprint = std::pair<uint64_t, uint64_t>;
  struct KnownSeries {
    // The series' ordinal in the SeriesTable.
    uint32_t ordinal;
    // The value that the decoder passed to RememberSeries().
    uint32_t measure_index;
  };

  // New series are added to the table `series`.
  explicit ChunkBuilder(std::shared_ptr<SeriesTable> series);

  // Starts a record, and advances its partition past it.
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

  // Advances a source partition that has no more records before `next_offset`.
  void SkipTo(SourcePartition source_partition, Offset next_offset) {
    chunk_.advance[source_partition].next_offset = next_offset;
  }

  // Returns the builder for the rows of `resource`. The reference stays valid
  // while this object lives.
  RowBuilder& RowsOf(ResourceId resource) {
    return builders_.try_emplace(resource, resource).first->second;
  }

  // Finishes the row whose values have been set in `rows`, which came from
  // RowsOf(). `series` is the row's ordinal.
  void EndRow(RowBuilder& rows, uint32_t series, int64_t time,
              int64_t version) {
    bytes_ += rows.EndRow({series, time, version, source_partition_, offset_,
                           StoredPlace(place_++) | OrderBit(version)});
    ++progress_->rows;
  }
  // Sets whether the next rows of the current record carry an explicit version.
  // By default a row's version is its record's timestamp, and the row gets
  // kLogOrderBit.
  void SetOwnVersions(bool own) { order_bit_ = own ? 0 : kLogOrderBit; }

  // Adds a dead letter for a row or a record. `payload` is the rejected text.
  void Reject(const Status& reason, std::string_view payload);

  // Counts a row that the source leaves out on purpose.
  void CountFiltered() { ++progress_->filtered; }

  // Returns the ID to pass to CountUnmapped() for the field at `path`.
  uint32_t UnmappedFieldId(const std::string& path);
  // Counts one occurrence of a field that the config does not name.
  void CountUnmapped(uint32_t field) {
    if (unmapped_[field].second++ == 0) counted_.push_back(field);
  }

  // Adds a row. `values` is indexed by column ID, and each value is null or has
  // its column's type. On error nothing is added. If FindSeries() has just
  // missed a fingerprint, pass it as `unknown`, and later calls of FindSeries()
  // will return this row's series for it.
  Status AddRow(const Resource& resource, std::span<const ValueRef> values,
                int64_t time, int64_t version,
                const Fingerprint* unknown = nullptr);

  // Returns the ordinal of the series whose entity tags are in `values`, and
  // adds the series if it is new.
  StatusOr<uint32_t> SeriesOf(const Resource& resource,
                              std::span<const ValueRef> values);
  // Does the same as SeriesOf() for a record marker that has `digest` in
  // `column`. A record marker is a deleted row which says that its record
  // replaces all earlier rows with that digest. See ChangelogColumns.
  uint32_t MarkerSeries(const Resource& resource, ColumnId column,
                        std::string_view digest);

  // Adds a row that marks `series` as deleted at `time`. `flags` are further
  // bits from storage/model/source_partition.h. `values` is as for AddRow(), or
  // empty.
  void AddDeleted(const Resource& resource, uint32_t series,
                  std::span<const ValueRef> values, int64_t time,
                  int64_t version, int64_t flags = 0);

  // Merges `state` into the chunk's changelog state for that partition and
  // resource. Requires: BeginRecord() or SkipTo() also advances the partition
  // in this chunk.
  void NoteChangelog(SourcePartition source_partition, ResourceId resource,
                     const ChangelogState& state) {
    chunk_.advance[source_partition].changelogs[resource].Merge(state);
  }
  // Adds a dead letter that does not count as a rejected row, such as a report
  // of lost offsets.
  void AddNote(DeadLetter letter) {
    chunk_.dead_letters.push_back(std::move(letter));
  }

  // Adds a KeyAlias for the current record, with copies of `raw` and `id`.
  void AddKeyAlias(ResourceId resource, ColumnId column, std::string_view raw,
                   std::string_view id = {});

  // Adds the deletion of the row `id` of `property`.
  Status AddDeletion(const Resource& property, std::string_view id,
                     int64_t time);

  // Returns the fingerprint of `bytes`, which are a series' unparsed name and
  // tags in a record. With it a decoder can skip parsing a series that it has
  // seen. `scope` is mixed into the hash. It must differ wherever equal bytes
  // can mean different series, and must not be a resource ID.
  Fingerprint FingerprintOf(std::string_view bytes, uint64_t scope) const;
  // Returns the series with `fingerprint`, or null if none is remembered. The
  // pointer is valid until the next series is added.
  const KnownSeries* FindSeries(const Fingerprint& fingerprint) {
    // Sources of metrics go through their series in the same order each time.
    if (++last_found_ < known_.size() &&
        known_[last_found_].first == fingerprint)
      return &known_[last_found_].second;
    return LookUpSeries(fingerprint);
  }
  // Adds the series with the encoded `key` to the table if it is new, and lets
  // FindSeries() find it by `fingerprint`.
  KnownSeries RememberSeries(const Fingerprint& fingerprint,
                             const Resource& resource, std::string_view key,
                             uint32_t measure_index);

  SourcePartition source_partition() const { return source_partition_; }
  bool empty() const { return chunk_.advance.empty(); }
  // Returns roughly how much memory the chunk takes so far.
  size_t bytes() const { return bytes_; }
  // Returns the number of dead letters in the chunk, including those of
  // AddNote().
  size_t rejected() const { return chunk_.dead_letters.size(); }

  // Returns the chunk so far, and starts a new one. Requires: the current
  // record has been decoded to its end.
  Chunk Take();

  // Switches to another table, which invalidates all ordinals. Requires:
  // empty().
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
  // Finds an entry of `known_` by the first half of its fingerprint.
  HashSlots known_index_;
  size_t last_found_ = 0;
  Buffer<char> key_;
  std::map<std::string, uint32_t> field_numbers_;
  // For each field number: the path, and its count in the current partition.
  std::vector<std::pair<std::string, int64_t>> unmapped_;
  // The field numbers whose counts are above 0.
  std::vector<uint32_t> counted_;

  // The remaining members describe the current record.
  SourcePartition source_partition_ = 0;
  Advance* progress_ = nullptr;
  RecordMarkInput last_record_;
  Offset offset_ = 0;
  // The position of the record's next row or dead letter.
  int64_t place_ = 0;
  // The position of its next marker. Markers are numbered separately.
  int64_t markers_ = 0;
  int64_t order_bit_ = kLogOrderBit;
};

}  // namespace weir

#endif  // WEIR_INGEST_BATCH_CHUNK_BUILDER_H_
