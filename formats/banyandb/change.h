#ifndef WEIR_FORMATS_BANYANDB_CHANGE_H_
#define WEIR_FORMATS_BANYANDB_CHANGE_H_

#include <memory>
#include <vector>

#include "storage/manifest/manifest.h"

namespace weir::v1 {
class SchemaChange;
}  // namespace weir::v1

namespace weir {

// The effect of one Create, Update or Delete call to a schema registry.
struct PlannedChange {
  // The schema that the call names.
  SchemaKey key;
  // The catalog after the change.
  Catalog catalog;
  // The schema's new revision, or the time of its deletion. It is 0 if there
  // was nothing to delete.
  int64_t revision = 0;
  bool changes_anything = false;
  // Whether ingestion must pause, because the change alters or removes
  // something that decoders and uncommitted rows may refer to.
  bool needs_pause = false;
  // The resources whose rows must be deleted.
  std::vector<std::shared_ptr<const Resource>> emptied;
};

// Validates a change and computes its effect, without applying it. Schemas that
// the config declares cannot be updated or deleted. `segments` only supplies
// the sizes for the report of a group's deletion.
StatusOr<PlannedChange> PlanChange(const Catalog& catalog,
                                   const SegmentList& segments,
                                   const v1::SchemaChange& change, int64_t now);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_CHANGE_H_
