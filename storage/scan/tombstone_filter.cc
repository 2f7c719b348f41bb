#include "storage/scan/tombstone_filter.h"

#include <algorithm>
#include "common/base/int_spans.h"
#include "storage/catalog/placement.h"
#include "storage/model/series_key.h"
#include "storage/scan/apply_filter.h"

namespace weir {

namespace {

bool IsEntityTag(const ColumnSpec& column) {
  return column.role == Role::kEntity;
}

// As ApplyFilter(). A marker has no ID, so a condition on a key tests its
// digest.
void ApplyCondition(const Filter& condition, const Rows& rows,
                    Buffer<uint8_t>& selected) {
  std::vector<size_t> markers;
  for (size_t row = 0;
       condition.op == Filter::Op::kOfKeyDigests && row < selected.size();
       ++row) {
    if (selected[row] == 0 || !IsMarker(rows.batch.places[row])) continue;
    ByteReader key(rows.keys.KeyOf(rows.batch.series[row]));
    if (condition.Accepts(ValueRef::String(ReadSeriesTag(key).second.bytes)))
      markers.push_back(row);
  }
  ApplyFilter(condition, rows, selected);
  for (const size_t row : markers) selected[row] = 1;
}

}  // namespace

bool SelectCovered(const Tombstone& tombstone, const RowBatch& rows,
                   Buffer<uint8_t>& covered) {
  covered.resize(rows.size());
  for (size_t row = 0; row < rows.size(); ++row) {
    covered[row] =
        tombstone.times.Contains(rows.times[row]) &&
        tombstone.Covers(rows.SourcePartitionAt(row), rows.OffsetAt(row));
  }
  return std::ranges::count(covered, 1) > 0;
}

void MarkDeleted(const Buffer<uint8_t>& deleted, RowBatch& rows) {
  for (size_t row = 0; row < rows.size(); ++row) {
    if (deleted[row] == 0) continue;
    rows.places[row] |= kDeletedBit;
    for (Column& column : rows.columns) column.SetNull(row);
  }
}

void RemoveDeleted(RowBatch& rows) {
  if (!IsDeleted(AnyBits(rows.places))) return;
  Buffer<uint8_t> deleted(rows.size());
  std::ranges::transform(rows.places, deleted.begin(), IsDeleted);
  rows.Remove(deleted);
}

void ApplyDelete(const Tombstone& tombstone, const Resource& schema,
                 SeriesKeys& keys, RowBatch& rows) {
  Buffer<uint8_t> deleted;
  if (!SelectCovered(tombstone, rows, deleted)) return;
  if (tombstone.reconciles) {
    for (size_t row = 0; row < rows.size(); ++row)
      rows.places[row] |= deleted[row] != 0 ? kDeletedBit : 0;
    return;
  }
  for (const Filter& condition : tombstone.filter.children)
    ApplyCondition(condition, {schema, rows, keys}, deleted);
  RemoveMatches(tombstone, schema, deleted, rows);
}

void RemoveMatches(const Tombstone& tombstone, const Resource& schema,
                   Buffer<uint8_t>& deleted, RowBatch& rows) {
  if (!schema.appends() && !tombstone.MatchesWholePoints(schema))
    return MarkDeleted(deleted, rows);
  // Without its marker, the rows that a record has replaced would show again.
  // So a marker loses only its values.
  for (size_t row = 0; row < rows.size(); ++row) {
    if (deleted[row] == 0 || !IsMarker(rows.places[row])) continue;
    deleted[row] = 0;
    for (Column& column : rows.columns) column.SetNull(row);
  }
  rows.Remove(deleted);
}

TombstoneFilter::TombstoneFilter(const Manifest& manifest, const PartInfo& part,
                                 const Resource& resource, SeriesIndex& index)
    : resource_(&resource), index_(&index) {
  if (resource.kind == Kind::kRanking) return;
  for (const FileId id : part.tombstones) {
    const std::shared_ptr<const Tombstone>& tombstone =
        manifest.tombstones.at(id);
    if (tombstone->is_delete() && tombstone->schema.id != resource.id) continue;
    tombstones_.push_back(tombstone);
    erases_all_ |= tombstone->CoversAll(part);
  }
}

void TombstoneFilter::Widen(Projection& projection) const {
  for (const auto& tombstone : tombstones_) {
    for (const ColumnSpec& column : tombstone->schema.columns) {
      projection.tags |= !IsEntityTag(column);
      projection.paths.erase(column.id);
      projection.columns.insert(
          std::ranges::upper_bound(projection.columns, column.id), column.id);
    }
  }
}

Status TombstoneFilter::Apply(RowBatch& rows) const {
  for (const auto& tombstone : tombstones_) {
    if (tombstone->shards > 0) {
      Buffer<uint8_t> foreign(rows.size());
      for (size_t row = 0; row < rows.size(); ++row)
        foreign[row] = !IsMarker(rows.places[row]) &&
                       ShardOfRow(*resource_, rows, row, rows.series[row],
                                  tombstone->shards) != tombstone->shard;
      rows.Remove(foreign);
      continue;
    }
    if (!tombstone->is_delete()) {
      Buffer<uint8_t> covered;
      if (SelectCovered(*tombstone, rows, covered)) rows.Remove(covered);
      continue;
    }
    BatchKeys keys;
    if (std::ranges::any_of(tombstone->schema.columns, IsEntityTag))
      WEIR_RETURN_IF_ERROR(keys.Load(*index_, rows));
    ApplyDelete(*tombstone, tombstone->schema, keys, rows);
  }
  return OkStatus();
}

}  // namespace weir
