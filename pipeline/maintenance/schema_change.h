#ifndef WEIR_PIPELINE_MAINTENANCE_SCHEMA_CHANGE_H_
#define WEIR_PIPELINE_MAINTENANCE_SCHEMA_CHANGE_H_

#include "formats/banyandb/change.h"
#include "pipeline/engine/engine.h"
#include "pipeline/source/partition_inspector.h"

namespace weir {

// Returns what `change` would do to the engine's catalog as it is now.
StatusOr<PlannedChange> PlanSchemaChange(const v1::SchemaChange& change,
                                         Engine& engine);

// Returns tombstones, without IDs, for the rows that `planned` deletes. They
// keep a replay from bringing those rows back, also into a resource that is
// defined again under the same name.
StatusOr<std::vector<Tombstone>> TombstonesFor(
    const PlannedChange& planned, const PartitionInspector& inspector,
    const Partitions& read);

// Makes the change in one commit, with the removal of the rows that it deletes,
// and returns its revision. Requires: no other change runs. If its plan needs a
// pause, nothing decodes or replays, and the engine is closed afterwards.
StatusOr<int64_t> ChangeSchema(const v1::SchemaChange& change,
                               const PartitionInspector& inspector,
                               Engine& engine);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_SCHEMA_CHANGE_H_
