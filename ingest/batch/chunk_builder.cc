#include "ingest/batch/chunk_builder.h"

#include "common/base/hash.h"
#include "common/base/text.h"
#include "storage/catalog/property.h"
#include "storage/model/trace_id.h"

namespace weir {

namespace {

// Also checks the sizes of all values.
inline Status MakeKey(const Resource& resource,
                      std::span<const ValueRef> values, Buffer<char>& scratch,
                      std::string_view& key) {
  const ColumnSpec* const columns = resource.columns.data();
  scratch.resize(kMaxSeriesKeyBytes + kMaxSeriesTagOverhead);
  char* key_end = scratch.data();
  for (ColumnId id = 0; id < values.size(); ++id) {
    const size_t size = values[id].is_null() ? 0 : values[id].bytes.size();
    if (columns[id].role == Role::kEntity) {
      if (key_end - scratch.data() + size > kMaxSeriesKeyBytes) [[unlikely]]
        return TooLarge("the entity", kMaxSeriesKeyBytes);
      key_end = WriteSeriesTag(key_end, id, values[id]);
    } else if (size > kMaxValueBytes) [[unlikely]] {
      return TooLarge(Cat("the value of ", Quote(columns[id].name)),
                      kMaxValueBytes);
    }
  }
  key = {scratch.data(), key_end};
  if (resource.kind == Kind::kProperty && key.empty())
    return InvalidArgument("the property has no ID; give its record a key");
  return OkStatus();
}

StatusOr<uint32_t> TraceOf(const Resource& trace,
                           std::span<const ValueRef> values) {
  for (const ColumnSpec& column : trace.columns) {
    const ValueRef& id = values[column.id];
    if (!id.is_null() && !column.is_field() &&
        column.name == trace.span_tags.trace_id &&
        (!HoldsBytes(id.type) || !id.bytes.empty()))
      return TraceHash(id);
  }
  return InvalidArgument("the span has no trace ID in ",
                         Quote(trace.span_tags.trace_id));
}

}  // namespace

Status CheckRow(const Resource& resource, std::span<const ValueRef> values) {
  thread_local Buffer<char> scratch;
  std::string_view key;
  WEIR_RETURN_IF_ERROR(MakeKey(resource, values, scratch, key));
  return resource.kind == Kind::kTrace ? TraceOf(resource, values).status()
                                       : OkStatus();
}

Status TooLarge(std::string_view what, size_t limit) {
  return InvalidArgument(what, " is over the limit of ", FormatBytes(limit));
}

RecordMark RecordMarkInput::Mark() const {
  const std::string_view head(head_.data(), std::min(size_, kEndBytes));
  const std::string_view tail =
      size_ < kEndBytes ? head : std::string_view(tail_.data(), kEndBytes);
  return {offset_, Hash64(head, timestamp_ns_ + size_) + 3 * Hash64(tail),
          leader_epoch_};
}

RecordMark MarkOf(const Record& record) {
  RecordMarkInput ends;
  ends.Set(record);
  return ends.Mark();
}

ChunkBuilder::ChunkBuilder(std::shared_ptr<SeriesTable> series)
    : seed_(RandomId()), chunk_{std::move(series)} {}

void ChunkBuilder::Reject(const Status& reason, std::string_view payload) {
  // The log has the rest, for a replay.
  constexpr size_t kMaxPayloadBytes = 1 << 20;
  const std::string_view kept = payload.substr(0, kMaxPayloadBytes);
  chunk_.dead_letters.push_back(
      {source_partition_, offset_, place_++, Printable(Cat(reason.message())),
       std::string(kept), payload.size() - kept.size()});
  bytes_ += chunk_.dead_letters.back().MemoryBytes();
  ++progress_->rejected;
}

Status ChunkBuilder::AddRow(const Resource& resource,
                            std::span<const ValueRef> values, int64_t time,
                            int64_t version, const Fingerprint* unknown) {
  std::string_view key;
  WEIR_RETURN_IF_ERROR(MakeKey(resource, values, key_, key));
  const ColumnSpec* const columns = resource.columns.data();
  uint32_t series = 0;
  if (resource.kind == Kind::kTrace) {
    WEIR_ASSIGN_OR_RETURN(series, TraceOf(resource, values));
  } else {
    series = SeriesOf(resource, key, unknown);
  }

  RowBuilder& rows = RowsOf(resource.id);
  for (ColumnId id = 0; id < values.size(); ++id) {
    if (columns[id].role != Role::kEntity) rows.Set(id, values[id]);
  }
  EndRow(rows, series, time, version);
  return OkStatus();
}

void ChunkBuilder::AddKeyAlias(ResourceId resource, ColumnId column,
                               std::string_view raw, std::string_view id) {
  std::vector<KeyAlias>& aliases = chunk_.key_aliases;
  const auto keep = [this](std::string_view bytes) {
    bytes_ += bytes.size();
    return chunk_.key_bytes.Copy(bytes);
  };
  // All aliases of a record, and of a run of records with one key, share bytes.
  raw = !aliases.empty() && aliases.back().raw == raw ? aliases.back().raw
                                                      : keep(raw);
  id = id == raw ? raw : keep(id);
  aliases.push_back({resource, column, source_partition_, offset_, raw, id});
  bytes_ += sizeof(KeyAlias);
}

Status ChunkBuilder::AddDeletion(const Resource& property, std::string_view id,
                                 int64_t time) {
  std::vector<ValueRef> values(property.columns.size());
  values[property.Find(kPropertyId)[0]->id] = ValueRef::String(id);
  WEIR_ASSIGN_OR_RETURN(const uint32_t series, SeriesOf(property, values));
  AddDeleted(property, series, {}, time, 0);
  return OkStatus();
}

StatusOr<uint32_t> ChunkBuilder::SeriesOf(const Resource& resource,
                                          std::span<const ValueRef> values) {
  std::string_view key;
  WEIR_RETURN_IF_ERROR(MakeKey(resource, values, key_, key));
  return SeriesOf(resource, key, nullptr);
}

uint32_t ChunkBuilder::MarkerSeries(const Resource& resource, ColumnId column,
                                    std::string_view digest) {
  std::string key;
  PutSeriesTag(key, column, ValueRef::Binary(digest));
  return SeriesOf(resource, key, nullptr);
}

void ChunkBuilder::AddDeleted(const Resource& resource, uint32_t series,
                              std::span<const ValueRef> values, int64_t time,
                              int64_t version, int64_t flags) {
  RowBuilder& rows = RowsOf(resource.id);
  for (ColumnId id = 0; id < values.size(); ++id) {
    if (resource.columns[id].role != Role::kEntity &&
        values[id].bytes.size() <= kMaxValueBytes)
      rows.Set(id, values[id]);
  }
  int64_t& place = IsMarker(flags) ? markers_ : place_;
  bytes_ += rows.EndRow(
      {series, time, version, source_partition_, offset_,
       StoredPlace(place++) | kDeletedBit | flags | OrderBit(version)});
  progress_->rows += IsCounted(flags);
}

uint32_t ChunkBuilder::SeriesOf(const Resource& resource, std::string_view key,
                                const Fingerprint* unknown) {
  const Fingerprint fingerprint =
      unknown != nullptr ? *unknown : FingerprintOf(key, resource.id);
  const KnownSeries* known =
      unknown != nullptr ? nullptr : FindSeries(fingerprint);
  return known != nullptr
             ? known->ordinal
             : RememberSeries(fingerprint, resource, key, 0).ordinal;
}

ChunkBuilder::Fingerprint ChunkBuilder::FingerprintOf(std::string_view bytes,
                                                      uint64_t scope) const {
  const auto [low, high] = Hash128(bytes, seed_);
  return {low + scope * 0x9e3779b97f4a7c15, high};
}

ChunkBuilder::KnownSeries ChunkBuilder::RememberSeries(
    const Fingerprint& fingerprint, const Resource& resource,
    std::string_view key, uint32_t measure_index) {
  // One series may come in many spellings, so the table's size is no bound.
  if (known_.size() > 2 * chunk_.series->size() + 4096) ForgetSeries();
  last_found_ =
      known_index_.FindOrAdd(fingerprint.first, [](uint32_t) { return false; });
  return known_
      .emplace_back(
          fingerprint,
          KnownSeries{chunk_.series->Intern(resource, key), measure_index})
      .second;
}

const ChunkBuilder::KnownSeries* ChunkBuilder::LookUpSeries(
    const Fingerprint& fingerprint) {
  const uint32_t index = known_index_.Find(
      fingerprint.first,
      [&](uint32_t known) { return known_[known].first == fingerprint; });
  return index == HashSlots::kNone ? nullptr
                                   : &known_[last_found_ = index].second;
}

void ChunkBuilder::ForgetSeries() {
  known_.clear();
  known_index_ = {};
}

uint32_t ChunkBuilder::UnmappedFieldId(const std::string& path) {
  const auto [entry, added] =
      field_numbers_.try_emplace(path, unmapped_.size());
  if (added) unmapped_.emplace_back(Printable(path), 0);
  return entry->second;
}

void ChunkBuilder::EndSourcePartition() {
  for (const uint32_t field : counted_)
    progress_->unmapped.Add(unmapped_[field].first,
                            std::exchange(unmapped_[field].second, 0));
  counted_.clear();
  if (progress_ != nullptr) progress_->last_record = last_record_.Mark();
  progress_ = nullptr;
}

Chunk ChunkBuilder::Take() {
  for (auto& [resource, rows] : builders_) {
    if (!rows.empty()) chunk_.batches.push_back(rows.Take());
  }
  bytes_ = 0;
  EndSourcePartition();
  return std::exchange(chunk_, {chunk_.series});
}

void ChunkBuilder::UseSeriesTable(std::shared_ptr<SeriesTable> series) {
  WEIR_CHECK(empty());
  if (series == chunk_.series) return;
  chunk_.series = std::move(series);
  ForgetSeries();
}

}  // namespace weir
