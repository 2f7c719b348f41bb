#include "storage/scan/changelog_filter.h"

#include <algorithm>
#include "storage/catalog/property.h"

namespace weir {

namespace {

ValueRef InternalValue(const RowBatch& rows, size_t row,
                       std::optional<ColumnId> id) {
  const Column* const column = id ? rows.Find(*id) : nullptr;
  return column != nullptr ? column->At(row) : ValueRef();
}

}  // namespace

ChangelogFilter::ChangelogFilter(const Catalog& catalog,
                                 const Partitions& partitions,
                                 const Resource& resource)
    : catalog_(catalog),
      resource_(resource),
      internal_(resource),
      has_raw_keys_(
          internal_.raw_key &&
          std::ranges::any_of(catalog.sources, &Source::has_raw_keys)) {
  if (!internal_.position) return;
  for (const auto& [source_partition, partition] : partitions) {
    const auto state = partition.changelogs.find(resource.id);
    if (state != partition.changelogs.end() && state->second.has_truncation())
      truncations_.push_back({source_partition, state->second.truncated_end,
                              state->second.truncated_position});
  }
}

std::vector<ColumnId> ChangelogFilter::Columns() const {
  std::vector<ColumnId> columns;
  if (internal_.unchanged) columns.push_back(*internal_.unchanged);
  if (internal_.record) columns.push_back(*internal_.record);
  if (internal_.position && has_truncations())
    columns.push_back(*internal_.position);

  return columns;
}

void ChangelogFilter::SelectTruncated(const RowBatch& rows,
                                      Buffer<uint8_t>& removed) const {
  removed.assign(rows.size(), 0);
  for (const Truncation& truncation : truncations_) {
    for (size_t row = 0; row < rows.size(); ++row) {
      if (SourceOf(rows.SourcePartitionAt(row)) !=
          SourceOf(truncation.source_partition))
        continue;
      if (rows.source_partitions[row] == truncation.source_partition) {
        removed[row] |= rows.offsets[row] < truncation.end_offset;
        continue;
      }
      // A row of format version 1 has no position, but its record's timestamp.
      const ValueRef position = InternalValue(rows, row, internal_.position);
      const int64_t timestamp = resource_.kind == Kind::kProperty
                                    ? rows.times[row]
                                    : rows.versions[row];
      removed[row] |= position.is_null()
                          ? ChangePosition(timestamp) < truncation.position
                          : position.bytes < truncation.position;
    }
  }
}

void ChangelogFilter::ForEachDigest(
    const RowBatch& rows, size_t row, SeriesKeys& keys,
    absl::FunctionRef<void(ColumnId, std::string_view)> visit) const {
  const ValueRef record = InternalValue(rows, row, internal_.record);
  if (internal_.record && !record.is_null())
    return visit(*internal_.record, record.bytes);
  if (!has_raw_keys_ || !internal_.raw_key) return;
  const Source* const source =
      catalog_.FindSource(SourceOf(rows.SourcePartitionAt(row)));
  if (source == nullptr || !source->has_raw_keys) return;
  // The ID is all that a property's series key holds.
  ByteReader key(keys.KeyOf(rows.series[row]));
  for (const std::string& digest :
       RawKeyDigests(source->id, ReadSeriesTag(key).second.bytes))
    visit(*internal_.raw_key, digest);
}

const ChangelogFilter::Marker* ChangelogFilter::FindReplacement(
    const RowBatch& rows, size_t row, SeriesKeys& keys,
    const RecordMarkers& markers) const {
  const Marker* replacement = nullptr;
  ForEachDigest(rows, row, keys, [&](ColumnId column, std::string_view digest) {
    const Marker* const marker = markers.Find(digest, rows.times[row]);
    if (marker == nullptr) return;
    // A row with a digest of its own came with a marker, which has lost to this
    // one if that is of another source partition.
    const bool is_later =
        marker->source_partition == rows.source_partitions[row]
            ? marker->offset > rows.offsets[row]
            : column == internal_.record || marker->time >= rows.times[row];
    if (is_later) replacement = marker;
  });
  return replacement;
}

void ChangelogFilter::InheritShared(const RecordMarkers& markers,
                                    RowBatch& rows) const {
  for (size_t row = 0; row < rows.size(); ++row) {
    const ValueRef listed = InternalValue(rows, row, internal_.unchanged);
    if (listed.is_null()) continue;
    const Marker* const marker = markers.Find(
        InternalValue(rows, row, internal_.record).bytes, rows.times[row]);
    if (marker == nullptr) continue;
    const std::vector<ValueRef> unchanged = Elements(listed);
    ForEachSeriesTag(marker->values, [&](ColumnId id, ValueRef value) {
      if (std::ranges::count(unchanged, resource_.columns[id].name,
                             &ValueRef::bytes) > 0)
        rows.FindOrAdd(id, value.type).Set(row, value);
    });
  }
}

}  // namespace weir
