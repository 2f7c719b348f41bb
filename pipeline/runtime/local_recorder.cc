#include "pipeline/runtime/local_recorder.h"

#include <utility>
#include <vector>
#include "pipeline/import/import.h"
#include "pipeline/maintenance/delete.h"
#include "pipeline/maintenance/schema_change.h"
#include "pipeline/replay/replay.h"
#include "pipeline/runtime/local_session.h"
#include "weir/v1/admin.pb.h"

namespace weir {

// It holds the session's change_mutex(), so its plan stays valid.
class LocalRecorder::Transaction final : public SchemaTransaction {
 public:
  Transaction(LocalRecorder& recorder, const v1::SchemaChange& change)
      : recorder_(recorder),
        session_(recorder.session_),
        change_(change),
        one_change_(session_.change_mutex()) {}

  ~Transaction() override {
    const MutexLock lock(recorder_.mutex_);
    recorder_.writes_paused_ = false;
    recorder_.changed_.NotifyAll();
  }

  StatusOr<PlannedChange> Plan() override {
    if (session_.closing().IsSet()) return SessionClosedError();
    return PlanSchemaChange(change_, session_.engine());
  }

  Status PauseWrites() override {
    MutexLock lock(recorder_.mutex_);
    paused_ = recorder_.writes_paused_ = true;
    while (recorder_.writes_in_flight_ > 0) recorder_.changed_.Wait(lock);
    return OkStatus();
  }

  StatusOr<int64_t> Commit() override {
    if (paused_) WEIR_RETURN_IF_ERROR(session_.EndIngestion());
    return ChangeSchema(change_, session_.inspector(), session_.engine());
  }

 private:
  LocalRecorder& recorder_;
  LocalSession& session_;
  const v1::SchemaChange& change_;
  const MutexLock one_change_;
  bool paused_ = false;
};

std::shared_ptr<const Catalog> LocalRecorder::catalog() const {
  return session_.engine().catalog().current();
}

Status LocalRecorder::AppendRows(const std::function<Status()>& append,
                                 const StopFlag& /*stop*/) {
  MutexLock lock(mutex_);
  // A stop ends the schema change, and with it the pause.
  while (writes_paused_) changed_.Wait(lock);
  if (session_.closing().IsSet()) return SessionClosedError();
  ++writes_in_flight_;
  lock.Unlock();
  Status status = append();
  lock.Lock();
  if (--writes_in_flight_ == 0) changed_.NotifyAll();
  return status;
}

std::unique_ptr<SchemaTransaction> LocalRecorder::BeginSchemaChange(
    const v1::SchemaChange& change, const StopFlag& /*stop*/) {
  return std::make_unique<Transaction>(*this, change);
}

Status LocalRecorder::RecordDeletes(const Planner<Tombstone>& plan,
                                    const StopFlag& stop,
                                    v1::AdminReply& reply) {
  Engine& engine = session_.engine();
  // Planning may wait out an outage while ingestion goes on, so the plan that
  // counts is a second one, from the progress as it is afterwards.
  WEIR_RETURN_IF_ERROR(
      plan(session_.inspector(), engine.memtable().partitions(), stop)
          .status());
  WEIR_ASSIGN_OR_RETURN(
      std::vector<Tombstone> deletes,
      plan(session_.inspector(), engine.memtable().partitions(), stop));
  for (Tombstone& tombstone : deletes) {
    WEIR_ASSIGN_OR_RETURN(const size_t erased,
                          CommitDelete(std::move(tombstone), engine));
    if (erased > 0) reply.add_notes(DescribeErasedLetters(erased));
  }
  return OkStatus();
}

Status LocalRecorder::RecordResets(const Planner<Reset>& plan,
                                   const StopFlag& stop) {
  Engine& engine = session_.engine();
  const MutexLock one_change(session_.change_mutex());
  StatusOr<std::vector<Reset>> resets =
      plan(session_.inspector(), engine.memtable().partitions(), stop);
  if (session_.closing().IsSet()) return SessionClosedError();
  if (!resets.ok() || resets->empty()) return resets.status();
  WEIR_RETURN_IF_ERROR(session_.EndIngestion());
  // More may have been read meanwhile. Ending ingestion has set `stop`.
  resets = plan(session_.inspector(), engine.memtable().partitions(),
                node_stopping_);
  return resets.ok() ? ApplyResets(*resets, engine) : resets.status();
}

Status LocalRecorder::RecordImport(ImportRun& run, const StopFlag& stop,
                                   const ProgressSink& progress) {
  return ImportIntoEngine(run, session_.engine(), stop, progress);
}

Status LocalRecorder::RecordReplay(const v1::ReplayRequest& request,
                                   bool /*dry_run*/, const StopFlag& stop,
                                   const ProgressSink& progress,
                                   v1::AdminReply& reply) {
  const IngesterOptions& options = session_.config().ingester;
  return Replay(request, options.sources, session_.log(), session_.engine(),
                options.decoder_threads, stop, progress, reply);
}

}  // namespace weir
