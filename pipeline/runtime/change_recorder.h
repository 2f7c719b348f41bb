#ifndef WEIR_PIPELINE_RUNTIME_CHANGE_RECORDER_H_
#define WEIR_PIPELINE_RUNTIME_CHANGE_RECORDER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>
#include "formats/banyandb/change.h"
#include "pipeline/import/import_run.h"
#include "pipeline/maintenance/reset.h"
#include "pipeline/source/partition_inspector.h"

namespace weir {

namespace v1 {
class AdminReply;
class ReplayRequest;
class SchemaChange;
}  // namespace v1

// One change to a schema, from its plan to its commit. Writes that it has
// paused resume when it is destroyed. Use it on one thread.
class SchemaTransaction {
 public:
  virtual ~SchemaTransaction() = default;

  // Returns what the change would do to the newest catalog.
  virtual StatusOr<PlannedChange> Plan() = 0;

  // Holds back new writes, and waits for those in flight.
  virtual Status PauseWrites() = 0;

  // Plans the change again, makes it durable and visible, and returns its
  // revision. Requires: if the plan needs a pause, PauseWrites() has succeeded
  // and all acknowledged rows are visible.
  virtual StatusOr<int64_t> Commit() = 0;
};

// Where changes are recorded: in a local commit on a single node, and in the
// control topic in a cluster. The services decide what changes, and the
// recorder makes that durable. A Record function returns once queries see the
// change. Thread-safe.
class ChangeRecorder {
 public:
  // Works out a change from what the sources hold and how far they have been
  // read. A recorder calls it again if either may have changed meanwhile.
  template <typename Change>
  using Planner = std::function<StatusOr<std::vector<Change>>(
      const PartitionInspector&, const Partitions& read, const StopFlag&)>;

  // Returns the newest catalog that this node knows.
  virtual std::shared_ptr<const Catalog> catalog() const = 0;

  // Calls `append`, which checks rows and logs them, while no schema changes.
  // The rows are not visible yet on return.
  virtual Status AppendRows(const std::function<Status()>& append,
                            const StopFlag& stop) = 0;

  // `change` and `stop` must outlive the result.
  virtual std::unique_ptr<SchemaTransaction> BeginSchemaChange(
      const v1::SchemaChange& change, const StopFlag& stop) = 0;

  virtual Status RecordDeletes(const Planner<Tombstone>& plan,
                               const StopFlag& stop, v1::AdminReply& reply) = 0;

  virtual Status RecordResets(const Planner<Reset>& plan,
                              const StopFlag& stop) = 0;

  // Requires: `run` is open.
  virtual Status RecordImport(ImportRun& run, const StopFlag& stop,
                              const ProgressSink& progress) = 0;

  // Runs Replay() into this recorder's ReplayOutput. Cancelled means that the
  // replay has changed nothing.
  virtual Status RecordReplay(const v1::ReplayRequest& request, bool dry_run,
                              const StopFlag& stop,
                              const ProgressSink& progress,
                              v1::AdminReply& reply) = 0;

 protected:
  ~ChangeRecorder() = default;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_CHANGE_RECORDER_H_
