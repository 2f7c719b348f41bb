#ifndef WEIR_FORMATS_BANYANDB_CHANGE_H_
#define WEIR_FORMATS_BANYANDB_CHANGE_H_

#include <memory>
#include <vector>

#include "storage/manifest/manifest.h"

namespace weir::v1 {
class SchemaChange;
}  // namespace weir::v1

namespace weir {

// What one call to a registry does.
struct PlannedChange {
  SchemaKey key;
  Catalog catalog;
  // The entry's afterwards, or the time of a deletion. 0 if there was nothing
  // to delete.
  int64_t revision = 0;
  bool changes_anything = false;
  // It alters or removes what decoders and uncommitted rows may refer to.
  bool needs_pause = false;
  // Those whose rows go.
  std::vector<std::shared_ptr<const Resource>> emptied;
};

// The config wins: what it declares cannot be updated or deleted here.
// `segments` are only measured, for the report of a group's deletion.
StatusOr<PlannedChange> PlanChange(const Catalog& catalog,
                                   const SegmentList& segments,
                                   const v1::SchemaChange& change, int64_t now);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_CHANGE_H_
