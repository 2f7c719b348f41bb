#ifndef WEIR_PIPELINE_REPLAY_REPLAY_PLAN_H_
#define WEIR_PIPELINE_REPLAY_REPLAY_PLAN_H_

#include <string>
#include <vector>

#include "common/base/stop_flag.h"
#include "pipeline/source/partition_inspector.h"
#include "storage/manifest/tombstone.h"
#include "storage/scan/view.h"

namespace weir::v1 {
class ReplayRequest;
}  // namespace weir::v1

namespace weir {

// The offsets of one partition to read again.
struct ReplayRange {
  TopicPartition partition;
  SourcePartition source_partition;
  // If the span is empty, `first` still says where it would start.
  OffsetSpan offsets;
  // The partition's progress when the replay began.
  PartitionProgress before;
};

// What a replay reads, and into which group.
struct ReplayPlan {
  // The source as the config has it. For a backfill, its group is the target.
  SourceConfig source;
  // The group that the config gives the source.
  std::string own_group;
  // Whether --into was given, so that the replay leaves other groups alone.
  bool one_group = false;
  // Whether --into names another group than `own_group`.
  bool backfill = false;
  std::vector<ReplayRange> ranges;
  // Remarks for the operator.
  std::vector<std::string> notes;
  // Whether the replay covers every consumed offset that the log still has, and
  // is not a backfill.
  bool is_whole = false;
};

// Records a finished replay in the catalog: adds the offsets of a backfill to
// its source, and clears the source's `has_format1_rows` if the plan
// `is_whole`.
void NoteReplayed(const ReplayPlan& plan, LiveCatalog& catalog);

// Turns a request into offsets, or says why the log cannot give them. A replay
// ends at the offsets in `read`, and leaves later records to the ingester. It
// is refused if it could undo one of `tombstones`.
StatusOr<ReplayPlan> PlanReplay(const v1::ReplayRequest& request,
                                const PartitionInspector& inspector,
                                const Partitions& read,
                                const Tombstones& tombstones,
                                const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_REPLAY_PLAN_H_
