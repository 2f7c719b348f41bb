#ifndef WEIR_PIPELINE_RUNTIME_LOCAL_RECORDER_H_
#define WEIR_PIPELINE_RUNTIME_LOCAL_RECORDER_H_

#include <cstddef>
#include <functional>
#include <memory>
#include "common/base/mutex.h"
#include "pipeline/runtime/change_recorder.h"

namespace weir {

class LocalSession;

// Records a single node's changes as commits of its engine. A reset, and a
// schema change that needs a pause, first end the session's ingestion, and the
// node then opens the store again. Thread-safe.
class LocalRecorder final : public ChangeRecorder {
 public:
  // `session` and `node_stopping` must outlive the recorder.
  LocalRecorder(LocalSession& session, const StopFlag& node_stopping)
      : session_(session), node_stopping_(node_stopping) {}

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

 private:
  class Transaction;

  LocalSession& session_;
  const StopFlag& node_stopping_;
  Mutex mutex_;
  CondVar changed_;
  // Whether a schema change holds new writes back.
  bool writes_paused_ ABSL_GUARDED_BY(mutex_) = false;
  size_t writes_in_flight_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_LOCAL_RECORDER_H_
