#ifndef WEIR_STORAGE_SCAN_TOMBSTONE_FILTER_H_
#define WEIR_STORAGE_SCAN_TOMBSTONE_FILTER_H_

#include <memory>
#include <vector>

#include "storage/manifest/manifest.h"
#include "storage/part/part_reader.h"
#include "storage/scan/batch_keys.h"
#include "storage/scan/named_column.h"

namespace weir {

// Turns the rows whose entry in `deleted` is not 0 into deleted rows without
// values.
void MarkDeleted(const Buffer<uint8_t>& deleted, RowBatch& rows);

// Removes the rows that are marked as deleted.
void RemoveDeleted(RowBatch& rows);

// Sets each row's entry in `covered` to whether the row's origin and time lie
// within the tombstone, without testing its filter. Returns whether any do.
bool SelectCovered(const Tombstone& tombstone, const RowBatch& rows,
                   Buffer<uint8_t>& covered);

// Removes the rows that a delete covers. `schema` is the result of
// SchemaForFilter(). Requires: `rows` has origins, and owns its strings.
//
// Some deleted rows stay, marked as deleted and without values. That happens if
// the delete tests a measure's tag outside its entity, or the time in index
// mode. An earlier row that the deleted one overwrote may then not match, and
// must not reappear.
void ApplyDelete(const Tombstone& tombstone, const Resource& schema,
                 SeriesKeys& keys, RowBatch& rows);

// Does the removal of ApplyDelete(), for the rows whose entry in `deleted` is
// not 0.
void RemoveMatches(const Tombstone& tombstone, const Resource& schema,
                   Buffer<uint8_t>& deleted, RowBatch& rows);

// Applies the tombstones of one part to its blocks of one resource.
class TombstoneFilter {
 public:
  // `index` is the series index of the part's segment, and must outlive the
  // filter.
  TombstoneFilter(const Manifest& manifest, const PartInfo& part,
                  const Resource& resource, SeriesIndex& index);

  bool empty() const { return tombstones_.empty(); }
  // Whether the tombstones cover every row, so that the part need not be read.
  bool erases_all() const { return erases_all_; }

  // Adds the columns that Apply() needs to `projection`.
  void Widen(Projection& projection) const;
  Status Apply(RowBatch& rows) const;

 private:
  std::vector<std::shared_ptr<const Tombstone>> tombstones_;
  const Resource* resource_;
  SeriesIndex* index_;
  bool erases_all_ = false;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_TOMBSTONE_FILTER_H_
