#ifndef WEIR_PIPELINE_TOPN_REBUILD_H_
#define WEIR_PIPELINE_TOPN_REBUILD_H_

#include <functional>

#include "common/base/stop_flag.h"
#include "pipeline/topn/rule_operator.h"
#include "storage/scan/view.h"

namespace weir {

// The stale windows of one rule that a rebuild computes again.
struct RebuildTask {
  Rule rule;
  Staleness windows;
};

// Runs a function on the rule's live operator, under the operator's lock.
using OperatorAccess =
    std::function<Status(const std::function<void(RuleOperator&)>&)>;

// Aggregates the rows that `view` has in the task's windows, and installs the
// result in the live operator piece by piece. Work that does not fit
// `memory_bytes` is split by level, then by time, and a single window by key.
// Gives Cancelled if `stop` is set.
Status Rebuild(const View& view, const RebuildTask& task, size_t memory_bytes,
               const StopFlag& stop, const OperatorAccess& access);

}  // namespace weir

#endif  // WEIR_PIPELINE_TOPN_REBUILD_H_
