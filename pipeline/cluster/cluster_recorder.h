#ifndef WEIR_PIPELINE_CLUSTER_CLUSTER_RECORDER_H_
#define WEIR_PIPELINE_CLUSTER_CLUSTER_RECORDER_H_

#include <functional>
#include <memory>
#include <vector>
#include "pipeline/cluster/control/cluster_state.h"
#include "pipeline/runtime/change_recorder.h"

namespace weir {

class Member;

// Records a cluster's changes in the control topic, from which every replica
// applies them. The rows of imports and replays go through the shard topic.
// Thread-safe.
class ClusterRecorder final : public ChangeRecorder {
 public:
  // `member` must outlive the recorder.
  explicit ClusterRecorder(Member& member) : member_(member) {}

  std::shared_ptr<const Catalog> catalog() const override;
  Status AppendRows(const std::function<Status()>& append,
                    const StopFlag& stop) override;
  std::unique_ptr<SchemaTransaction> BeginSchemaChange(
      const v1::SchemaChange& change, const StopFlag& stop) override;
  Status RecordDeletes(const Planner<Tombstone>& plan, const StopFlag& stop,
                       v1::AdminReply& reply) override;
  Status RecordResets(const Planner<Reset>& plan,
                      const StopFlag& stop) override;
  Status RecordImport(ImportRun& run, const StopFlag& stop,
                      const ProgressSink& progress) override;
  Status RecordReplay(const v1::ReplayRequest& request, bool dry_run,
                      const StopFlag& stop, const ProgressSink& progress,
                      v1::AdminReply& reply) override;

  // Waits until the control topic and the shard topic have leaders. A command
  // that starts just after a broker has died waits here.
  Status AwaitOwnTopics(const StopFlag& stop);

 private:
  // Calls `plan`, passes its changes to `apply` with a copy of the cluster's
  // state, and appends the result to the control topic.
  template <typename Change>
  Status RecordPlanned(const Planner<Change>& plan,
                       void (*apply)(std::vector<Change>, ClusterState&),
                       const StopFlag& stop);

  Member& member_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CLUSTER_RECORDER_H_
