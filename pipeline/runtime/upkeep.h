#ifndef WEIR_PIPELINE_RUNTIME_UPKEEP_H_
#define WEIR_PIPELINE_RUNTIME_UPKEEP_H_

#include <cstdint>
#include <functional>

#include "pipeline/engine/engine.h"

namespace weir {

// What runs beside the feeding of an engine, each on a thread of its own.

// Commits each `interval_ns`, and when the memtable calls for it, until that is
// closed.
Status CheckpointLoop(Engine& engine, int64_t interval_ns,
                      const std::function<void()>& after_each);

// These two set aside the damaged parts that they meet.
Status MergeLoop(Engine& engine, const StopFlag& stop);
// A rebuild starts with a checkpoint, so it keeps to their interval.
Status RebuildLoop(Engine& engine, int64_t interval_ns, const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_UPKEEP_H_
