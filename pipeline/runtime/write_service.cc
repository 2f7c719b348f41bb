#include "pipeline/runtime/write_service.h"

#include <cstdint>
#include <memory>
#include "common/base/retryable.h"
#include "pipeline/maintenance/backup.h"
#include "pipeline/runtime/node.h"
#include "weir/v1/submit.pb.h"

namespace weir {

namespace {

Status AppendWrites(Session& session, const v1::Writes& writes,
                    const StopFlag& stop, v1::Receipt& receipt) {
  return session.recorder().AppendRows(
      [&] { return session.handlers().writes.Take(writes, stop, receipt); },
      stop);
}

Status AppendPost(Session& session, const v1::Post& post, const StopFlag& stop,
                  v1::Receipt& receipt) {
  WEIR_ASSIGN_OR_RETURN(PostHandler* const handler,
                        session.handlers().PostHandlerOf(post.topic()));
  return session.recorder().AppendRows(
      [&] { return handler->Take(post, stop, *receipt.mutable_post()); }, stop);
}

// Waits until every row that the API has acknowledged is visible.
Status AwaitAllWrites(Session& session, const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const LogEnds ends, session.handlers().AllEnds());
  return AsRetryable(session.visibility().AwaitVisible(ends, stop));
}

Status ChangeSchema(Session& session, const v1::SchemaChange& change,
                    const StopFlag& stop, v1::Receipt& receipt) {
  const std::unique_ptr<SchemaTransaction> transaction =
      session.recorder().BeginSchemaChange(change, stop);
  WEIR_ASSIGN_OR_RETURN(const PlannedChange planned, transaction->Plan());
  if (planned.changes_anything && planned.needs_pause) {
    // Acknowledged rows are decoded under the schema that they were checked
    // against.
    Status drained = transaction->PauseWrites();
    if (drained.ok()) drained = AwaitAllWrites(session, stop);
    if (session.closing().IsSet()) return SessionClosedError();
    WEIR_RETURN_IF_ERROR(drained);
  }
  WEIR_ASSIGN_OR_RETURN(const int64_t revision, transaction->Commit());
  receipt.set_mod_revision(revision);
  return OkStatus();
}

// Does all that a submission asks for, except to wait for rows to be visible.
Status Dispatch(const v1::Submission& submission, Session& session,
                const StopFlag& stop, v1::Receipt& receipt) {
  WEIR_RETURN_IF_ERROR(session.CheckWritable());
  WEIR_RETURN_IF_ERROR(AsRetryable(session.CheckStore(submission.store_id())));
  if (submission.has_writes())
    return AppendWrites(session, submission.writes(), stop, receipt);
  if (submission.has_post())
    return AppendPost(session, submission.post(), stop, receipt);
  if (submission.has_property_change())
    return session.ChangeProperty(submission.property_change(), stop, receipt);
  if (submission.has_snapshot()) {
    receipt.set_snapshot(NewSnapshotName());
    return session.SnapshotAllShards(receipt.snapshot(), stop);
  }
  if (submission.has_catch_up()) {
    WEIR_ASSIGN_OR_RETURN(const LogEnds ends, session.FindSourceEnds());
    receipt.mutable_ends()->insert(ends.begin(), ends.end());
    return OkStatus();
  }
  return ChangeSchema(session, submission.schema_change(), stop, receipt);
}

// Returns the end of the topic that the submission has appended to.
StatusOr<LogEnds> EndsAfter(const v1::Submission& submission,
                            Session& session) {
  if (!submission.has_post()) return session.handlers().writes.Ends();
  WEIR_ASSIGN_OR_RETURN(
      PostHandler* const handler,
      session.handlers().PostHandlerOf(submission.post().topic()));
  return handler->Ends();
}

}  // namespace

Status WriteService::Submit(const v1::Submission& submission,
                            const StopFlag& stop, v1::Receipt& receipt) {
  const Status status =
      node_.WithSession(stop, [&](Session& session, const StopFlag& either) {
        return Dispatch(submission, session, either, receipt);
      });
  if (kIngestionPaused.IsIn(status) && submission.has_writes()) {
    RefuseForFullDisk(submission.writes(), status, receipt);
    return OkStatus();
  }
  WEIR_RETURN_IF_ERROR(status);
  if (submission.has_catch_up()) {
    LogEnds ends;
    for (const auto& [source_partition, end] : receipt.ends())
      ends.emplace(source_partition, end);
    return AwaitVisible([&](Session&) { return ends; }, stop);
  }
  if (!submission.has_property_change() &&
      !submission.writes().wait_until_visible() &&
      !submission.post().wait_until_visible())
    return OkStatus();
  const Status visible = AwaitVisible(
      [&](Session& session) { return EndsAfter(submission, session); }, stop);
  if (visible.ok()) return OkStatus();
  // No code that invites a retry, which would store a stream's rows twice.
  return DeadlineExceeded(
      submission.has_property_change() ? "the change is" : "the rows are",
      " durable, but not visible yet: ", visible.message());
}

Status WriteService::AwaitVisible(
    const std::function<StatusOr<LogEnds>(Session&)>& find_ends,
    const StopFlag& stop) {
  return node_.WithSession(stop, [&](Session& session, const StopFlag& either) {
    const StatusOr<LogEnds> ends = find_ends(session);
    Status status = ends.ok() ? session.visibility().AwaitVisible(*ends, either)
                              : ends.status();
    return !status.ok() && session.closing().IsSet() ? SessionClosedError()
                                                     : status;
  });
}

Status ApplyPropertyChange(const v1::PropertyChange& change, Session& session,
                           StoreReader& reader,
                           const std::function<Status()>& await_writes,
                           const StopFlag& stop, v1::Receipt& receipt) {
  const PropertyLocks::Held held = session.property_locks().Lock(change);
  // An earlier change may be durable, and not read yet.
  WEIR_RETURN_IF_ERROR(await_writes());
  WEIR_ASSIGN_OR_RETURN(View view, reader.Open({}));
  if (!view.live) return Unavailable("its replica cannot show its newest rows");
  WEIR_ASSIGN_OR_RETURN(const v1::Writes writes,
                        PlanPropertyChange(view, change, receipt));
  WEIR_RETURN_IF_ERROR(AppendWrites(session, writes, stop, receipt));
  WEIR_RETURN_IF_ERROR(CheckAccepted(receipt));
  // The change is logged, so a failure to wait must not cause a retry.
  if (receipt.existed() || receipt.tags() == 0 || !await_writes().ok())
    return OkStatus();
  WEIR_ASSIGN_OR_RETURN(view, reader.Open({}));
  return view.live ? CheckCreated(view, change) : OkStatus();
}

}  // namespace weir
