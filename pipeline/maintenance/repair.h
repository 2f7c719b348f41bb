#ifndef WEIR_PIPELINE_MAINTENANCE_REPAIR_H_
#define WEIR_PIPELINE_MAINTENANCE_REPAIR_H_

#include <set>
#include <string>
#include <vector>

#include "pipeline/engine/engine.h"

namespace weir {

// Checks the suspects, and the parts that are set aside already. A damaged part
// or index file is set aside: merges leave it alone, and queries that need it
// fail. One that is sound again comes back. Dead-letter files keep what can be
// read, and files that only repeat the manifest are written again. Returns what
// it has done.
StatusOr<std::vector<std::string>> Repair(const std::set<FileId>& suspects,
                                          Engine& engine, const StopFlag& stop);

// For damage that the ingester meets by itself: repairs the part or index file
// that `error` names, and logs the outcome. Returns whether the error named
// one.
StatusOr<bool> RepairNamed(const Status& error, Engine& engine,
                           const StopFlag& stop);

// Gives up the parts that are set aside, and notes their offsets in the dead
// letters.
StatusOr<std::vector<std::string>> DropDamaged(Engine& engine);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_REPAIR_H_
