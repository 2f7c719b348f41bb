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

// Sets `covered` to whether the tombstone covers each row, by its origin and
// time alone. Returns whether it covers any.
bool SelectCovered(const Tombstone& tombstone, const RowBatch& rows,
                   Buffer<uint8_t>& covered);

// Takes out of `rows` what a delete covers. `schema` comes from
// SchemaForFilter().
//
// If a measure's row is chosen by a tag outside its entity, or by its time in
// index mode, the row that it overwrote may not match, and must not show again.
// So the deleted row stays, marked and without values. Requires: `rows` has
// origins, and owns its strings.
void ApplyDelete(const Tombstone& tombstone, const Resource& schema,
                 SeriesKeys& keys, RowBatch& rows);

// The second half of that, for the rows whose entry in `deleted` is not 0.
void RemoveMatches(const Tombstone& tombstone, const Resource& schema,
                   Buffer<uint8_t>& deleted, RowBatch& rows);

// Applies the tombstones of one part to its blocks of one resource.
class TombstoneFilter {
 public:
  // `index` is of the part's segment, and must outlive the eraser.
  TombstoneFilter(const Manifest& manifest, const PartInfo& part,
                  const Resource& resource, SeriesIndex& index);

  bool empty() const { return tombstones_.empty(); }
  // Whether the part need not be read at all.
  bool erases_all() const { return erases_all_; }

  // Adds the columns that Apply() needs.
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
