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
  // May be empty, with `first` still telling where.
  OffsetSpan offsets;
  // What had been read when the replay began.
  PartitionProgress before;
};

struct ReplayPlan {
  // As the config has it, but with the group of a backfill.
  SourceConfig source;
  std::string own_group;
  // Whether --into was given, so that it leaves other groups alone, and whether
  // that names another group than the source's own.
  bool one_group = false;
  bool backfill = false;
  std::vector<ReplayRange> ranges;
  std::vector<std::string> notes;
  // It reads all that the log has of the stored rows, into their own group.
  bool is_whole = false;
};

// Notes in the catalog that the plan has been carried out.
void NoteReplayed(const ReplayPlan& plan, LiveCatalog& catalog);

// Turns a request into offsets, or says why the log cannot give them. A replay
// ends at what `read` has, and leaves later records to the ingester. It is
// refused if it could undo a delete.
StatusOr<ReplayPlan> PlanReplay(const v1::ReplayRequest& request,
                                const PartitionInspector& inspector,
                                const Partitions& read,
                                const Tombstones& tombstones,
                                const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_REPLAY_PLAN_H_
