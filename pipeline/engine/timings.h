#ifndef WEIR_PIPELINE_ENGINE_TIMINGS_H_
#define WEIR_PIPELINE_ENGINE_TIMINGS_H_

#include "common/metrics/exposition.h"

namespace weir {

// The duration metrics of all engines in the process. They are global so that
// they outlast a reload. Thread-safe.
struct EngineTimings {
  Durations commits{"weir_commit_duration_seconds",
                    "Writing and syncing new parts, and committing them."};
  Durations merges{"weir_merge_duration_seconds",
                   "A round of merges, with its commit."};
};

inline EngineTimings& Timings() {
  static EngineTimings* const timings = new EngineTimings;
  return *timings;
}

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_TIMINGS_H_
