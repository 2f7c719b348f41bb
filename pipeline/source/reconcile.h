#ifndef WEIR_PIPELINE_SOURCE_RECONCILE_H_
#define WEIR_PIPELINE_SOURCE_RECONCILE_H_

#include <vector>
#include "common/base/stop_flag.h"
#include "common/base/time.h"
#include "pipeline/source/partition_inspector.h"

namespace weir {

// How often a service looks for partitions to reconcile.
inline constexpr int64_t kReconcileIntervalNs = 2 * kSecond;

// Returns a delete for each property that may have missed deletions, as a
// GapDetector has noted in `read`. Compaction removes a key's records together
// with its deletion, so the delete covers the offsets that were read and no
// longer have a record. Finding them reads the partition from its start.
//
// A partition that lags is left for a later call, unless `while_lagging`. Its
// unread records may bring back keys whose earlier records are gone.
StatusOr<std::vector<Tombstone>> PlanReconciliation(
    const PartitionInspector& inspector, const Partitions& read,
    bool while_lagging, const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_SOURCE_RECONCILE_H_
