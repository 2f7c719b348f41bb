// The part of Node that serves the query service's submissions.

#include "banyandb/model/v1/model.pb.h"
#include "common/base/retryable.h"
#include "pipeline/maintenance/backup.h"
#include "pipeline/maintenance/schema_change.h"
#include "pipeline/runtime/node.h"
#include "weir/v1/submit.pb.h"

namespace weir {

namespace {

bool HasReadAll(const Partitions& read, const LogEnds& ends) {
  return std::ranges::all_of(ends, [&](const auto& end) {
    return HasRead(read, end.first, end.second);
  });
}

}  // namespace

Status Node::AwaitVisible(const LogEnds& ends, const StopFlag& stop) {
  while (!stop.IsSet()) {
    WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<Session> session,
                          Current(StopFlag()));
    Engine& engine = *session->engine;
    WEIR_ASSIGN_OR_RETURN(
        const bool read,
        AwaitRead(ends, engine.memtable(), *engine.catalog().current(),
                  StopFlag(&stop, &session->closing)));
    if (read) return OkStatus();
  }
  return DeadlineExceeded(
      "the ingester has not reached the end of its log in time");
}

Status Node::TakeRows(const Taker& take, const StopFlag& stop) {
  LogEnds ends;
  {
    MutexLock turn(turnstile_);
    const std::shared_lock inside(gate_);
    turn.Unlock();
    WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<Session> session,
                          Current(StopFlag()));
    WEIR_ASSIGN_OR_RETURN(ends,
                          take(*session, StopFlag(&stop, &session->closing)));
  }
  if (ends.empty()) return OkStatus();
  const Status visible = AwaitVisible(ends, stop);
  // No code that invites a retry, which would store a stream's rows twice.
  return visible.ok()
             ? visible
             : DeadlineExceeded("the rows are durable, but not visible yet: ",
                                visible.message());
}

Status Node::TakeWrites(const v1::Writes& writes, const StopFlag& stop,
                        v1::Receipt& receipt) {
  const auto take = [&](Session& session,
                        const StopFlag& stop) -> StatusOr<LogEnds> {
    WEIR_RETURN_IF_ERROR(session.handlers->writes.Take(writes, stop, receipt));
    return writes.wait_until_visible() ? session.handlers->writes.Ends()
                                       : LogEnds();
  };
  return TakeRows(take, stop);
}

Status Node::TakePost(const v1::Post& post, const StopFlag& stop,
                      v1::Receipt& receipt) {
  const auto take = [&](Session& session,
                        const StopFlag& stop) -> StatusOr<LogEnds> {
    WEIR_ASSIGN_OR_RETURN(PostHandler* const handler,
                          session.handlers->PostHandlerOf(post.topic()));
    WEIR_RETURN_IF_ERROR(handler->Take(post, stop, *receipt.mutable_post()));
    return post.wait_until_visible() ? handler->Ends() : LogEnds();
  };
  return TakeRows(take, stop);
}

StatusOr<LogEnds> Node::AwaitWrites(const StopFlag& stop, bool posted) {
  WEIR_ASSIGN_OR_RETURN(std::shared_ptr<Session> session, Current(StopFlag()));
  WEIR_ASSIGN_OR_RETURN(LogEnds ends, session->handlers->Ends(posted));
  session.reset();
  WEIR_RETURN_IF_ERROR(AsRetryable(AwaitVisible(ends, stop)));
  return ends;
}

Status Node::TakePropertyChange(const v1::PropertyChange& change,
                                const StopFlag& stop, v1::Receipt& receipt) {
  const PropertyLocks::Held held = property_locks_.Lock(change);
  MutexLock turn(turnstile_);
  const std::shared_lock inside(gate_);
  turn.Unlock();
  // An earlier change may be durable and, after a restart, not read yet.
  WEIR_ASSIGN_OR_RETURN(const LogEnds ends, AwaitWrites(stop));
  {
    WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<Session> session,
                          Current(StopFlag()));
    WEIR_ASSIGN_OR_RETURN(const View view, session->reader->Open({}));
    if (!view.live || !HasReadAll(view.progress.partitions, ends))
      return Unavailable("the ingester has restarted; try again");
    WEIR_ASSIGN_OR_RETURN(const v1::Writes writes,
                          PlanPropertyChange(view, change, receipt));
    WEIR_RETURN_IF_ERROR(session->handlers->writes.Take(
        writes, StopFlag(&stop, &session->closing), receipt));
  }
  WEIR_RETURN_IF_ERROR(CheckAccepted(receipt));
  WEIR_RETURN_IF_ERROR(Annotate(AwaitWrites(stop).status(),
                                "the change is durable, but not visible yet"));
  if (receipt.existed() || receipt.tags() == 0) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<Session> session,
                        Current(StopFlag()));
  WEIR_ASSIGN_OR_RETURN(const View view, session->reader->Open({}));
  return CheckCreated(view, change);
}

Status Node::CatchUp(const StopFlag& stop, v1::Receipt& receipt) {
  WEIR_ASSIGN_OR_RETURN(std::shared_ptr<Session> session, Current(StopFlag()));
  WEIR_ASSIGN_OR_RETURN(
      const LogEnds ends,
      FindEnds(session->inspector(), session->config.ingester.sources,
               session->engine->memtable().partitions()));
  session.reset();
  receipt.mutable_ends()->insert(ends.begin(), ends.end());
  return AwaitVisible(ends, stop);
}

StatusOr<int64_t> Node::TakeSchemaChange(const v1::SchemaChange& change,
                                         const StopFlag& stop) {
  const MutexLock alone(interrupt_mutex_);
  WEIR_ASSIGN_OR_RETURN(std::shared_ptr<Session> session, Current(StopFlag()));
  WEIR_ASSIGN_OR_RETURN(const PlannedChange planned,
                        PlanSchemaChange(change, *session->engine));
  if (!planned.changes_anything) return planned.revision;
  if (!planned.needs_pause)
    return ChangeSchema(change, session->inspector(), *session->engine);

  // Acknowledged rows are decoded under the schema that they were checked
  // against.
  const MutexLock turn(turnstile_);
  const std::unique_lock closed(gate_);
  session.reset();
  WEIR_ASSIGN_OR_RETURN(const LogEnds ends, AwaitWrites(stop, true));
  int64_t revision = 0;
  WEIR_RETURN_IF_ERROR(Interrupt([&](Session& idle) -> Status {
    if (!HasReadAll(idle.engine->committed()->progress.partitions, ends))
      return Unavailable("the ingester has restarted; try again");
    // Waits for the replay that the end of the session has stopped.
    idle.engine->BeginReplay().reset();
    WEIR_ASSIGN_OR_RETURN(revision,
                          ChangeSchema(change, idle.inspector(), *idle.engine));
    return OkStatus();
  }));
  return revision;
}

Status Node::Submit(const v1::Submission& submission, const StopFlag& stop,
                    v1::Receipt& receipt) {
  StatusOr<std::shared_ptr<Session>> session = Current(StopFlag());
  if (!session.ok() && submission.has_writes()) {
    const MutexLock lock(mutex_);
    if (!paused_.empty()) {
      RefuseForFullDisk(submission.writes(), session.status(), receipt);
      return OkStatus();
    }
  }
  WEIR_RETURN_IF_ERROR(session.status());
  WEIR_RETURN_IF_ERROR(
      AsRetryable((*session)->CheckStore(submission.store_id())));
  if (submission.has_snapshot()) {
    Engine& engine = *(*session)->engine;
    const MutexLock alone(snapshot_mutex_);
    WEIR_RETURN_IF_ERROR(engine.Checkpoint());
    StatusOr<std::string> name = TakeSnapshot(
        engine.options().fs, NewSnapshotName(), (*session)->closing);
    if (absl::IsCancelled(name.status()))
      return Unavailable("the ingester has restarted; try again");
    WEIR_ASSIGN_OR_RETURN(*receipt.mutable_snapshot(), std::move(name));
    return OkStatus();
  }
  // The others may wait for this session to end.
  session->reset();
  if (submission.has_writes())
    return TakeWrites(submission.writes(), stop, receipt);
  if (submission.has_post()) return TakePost(submission.post(), stop, receipt);
  if (submission.has_property_change())
    return TakePropertyChange(submission.property_change(), stop, receipt);
  if (submission.has_catch_up()) return CatchUp(stop, receipt);
  WEIR_ASSIGN_OR_RETURN(const int64_t revision,
                        TakeSchemaChange(submission.schema_change(), stop));
  receipt.set_mod_revision(revision);
  return OkStatus();
}

}  // namespace weir
