#ifndef WEIR_PIPELINE_MAINTENANCE_REPAIR_H_
#define WEIR_PIPELINE_MAINTENANCE_REPAIR_H_

#include <set>
#include <string>
#include <vector>

#include "pipeline/engine/engine.h"

namespace weir {

// Verifies the files in `suspects`, and the parts that are set aside already. A
// damaged part or index file is set aside: merges leave it alone, and queries
// that need it fail. A part that is sound again comes back into use.
// Dead-letter files keep what can be read, and files that only repeat the
// manifest are written again. Returns notes on what was done.
StatusOr<std::vector<std::string>> Repair(const std::set<FileId>& suspects,
                                          Engine& engine, const StopFlag& stop);

// Repairs the part or index file that the kDamagedPath of `error` lies in, and
// logs the outcome. Returns false if `error` names no part that is in use.
StatusOr<bool> RepairPartNamedIn(const Status& error, Engine& engine,
                                 const StopFlag& stop);

// Drops the parts that are set aside, and notes their offsets in the dead
// letters. Returns notes on what was dropped.
StatusOr<std::vector<std::string>> DropDamaged(Engine& engine);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_REPAIR_H_
