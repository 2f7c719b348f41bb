#include "pipeline/runtime/admin_service.h"

#include <string>
#include <utility>
#include <vector>
#include "ingest/log/outage_retry.h"
#include "pipeline/maintenance/delete.h"
#include "pipeline/maintenance/store_commands.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

Status RunReplay(const v1::AdminRequest& request, Session& session,
                 const StopFlag& stop, const ProgressSink& progress,
                 v1::AdminReply& reply) {
  Status status = session.recorder().RecordReplay(
      request.replay(), request.dry_run(), stop, progress, reply);
  if (!absl::IsCancelled(status)) return status;
  return Cancelled(session.closing().IsSet()
                       ? "the ingester has stopped or restarted, so the replay"
                       : "the replay was stopped, and",
                   " changed nothing; run it again");
}

Status RunImport(const v1::ImportRequest& request, Session& session,
                 const StopFlag& stop, const ProgressSink& progress,
                 v1::AdminReply& reply) {
  ImportRun run(request, reply);
  WEIR_RETURN_IF_ERROR(run.Open());
  Status status = session.recorder().RecordImport(run, stop, progress);
  if (!session.closing().IsSet()) return status;
  return Annotate(status,
                  "the ingester has stopped, reloaded or changed a schema");
}

Status RunDelete(const v1::DeleteRequest& request, Session& session,
                 const StopFlag& stop, v1::AdminReply& reply) {
  const auto plan =
      [&](const PartitionInspector& inspector, const Partitions& read,
          const StopFlag& stop_planning) -> StatusOr<std::vector<Tombstone>> {
    std::vector<Tombstone> deletes(1);
    WEIR_ASSIGN_OR_RETURN(deletes[0], RetryDuringOutage(stop_planning, [&] {
                            return PlanDeleteToLogEnd(request, inspector, read);
                          }));
    return deletes;
  };
  return session.recorder().RecordDeletes(plan, stop, reply);
}

Status RunReset(const v1::AdminRequest& request, Session& session,
                const StopFlag& stop, v1::AdminReply& reply) {
  const NodeConfig& config = session.config();
  if (config.in_cluster() &&
      request.reset().topic() == config.cluster.ShardTopic())
    return session.ResetShard(request, stop, reply);
  const auto plan =
      [&](const PartitionInspector& inspector, const Partitions& read,
          const StopFlag& stop_planning) -> StatusOr<std::vector<Reset>> {
    WEIR_ASSIGN_OR_RETURN(
        std::vector<Reset> resets,
        PlanResets(request.reset(), inspector, read, stop_planning));
    reply.clear_notes();
    for (const Reset& reset : resets) reply.add_notes(reset.Describe());
    if (request.dry_run()) resets.clear();
    return resets;
  };
  return session.recorder().RecordResets(plan, stop);
}

Status DispatchCommand(const v1::AdminRequest& request, Session& session,
                       const StopFlag& stop, const ProgressSink& progress,
                       v1::AdminReply& reply) {
  if (!session.IsReady())
    return Unavailable("the node has not joined its cluster yet");
  if (request.has_reset()) return RunReset(request, session, stop, reply);
  if (request.has_replay()) {
    WEIR_RETURN_IF_ERROR(RunReplay(request, session, stop, progress, reply));
  } else if (request.has_import()) {
    WEIR_RETURN_IF_ERROR(
        RunImport(request.import(), session, stop, progress, reply));
  } else if (request.has_deletion()) {
    WEIR_RETURN_IF_ERROR(RunDelete(request.deletion(), session, stop, reply));
  } else {
    const auto command = [&](Engine& engine, const StopFlag& stop_store,
                             v1::AdminReply& store_reply) {
      return RunStoreCommand(request, engine, stop_store, progress,
                             store_reply);
    };
    return session.RunOnStores(request, command, stop, reply);
  }
  session.AfterRowsChanged(stop, progress, reply);
  return OkStatus();
}

}  // namespace

Status AdminService::Run(const v1::AdminRequest& request, const StopFlag& stop,
                         const ProgressSink& progress, v1::AdminReply& reply) {
  WEIR_RETURN_IF_ERROR(MatchConfig(request, stop, reply));
  if (request.has_reload()) return OkStatus();
  return node_.WithSession(stop, [&](Session& session, const StopFlag& either) {
    return DispatchCommand(request, session, either, progress, reply);
  });
}

Status AdminService::MatchConfig(const v1::AdminRequest& request,
                                 const StopFlag& stop, v1::AdminReply& reply) {
  bool same_config = false;
  std::string path;
  const auto compare = [&](Session& session, const StopFlag&) {
    const NodeConfig& config = session.config();
    // For a single node, the command line does a dry run by itself.
    if (request.dry_run() && !config.in_cluster())
      return FailedPrecondition(
          "the config has `cluster`, but the running ingester is a single "
          "node, so nothing was done; restart the ingester, or remove "
          "`cluster`");
    same_config = request.config_digest() == config.digest;
    path = config.path;
    return session.CheckStore(request.store_id());
  };
  WEIR_RETURN_IF_ERROR(node_.WithSession(stop, compare));
  if (!request.has_reload() && (same_config || !request.has_replay()))
    return OkStatus();
  if (request.dry_run())
    return FailedPrecondition(
        "in a cluster, a dry run takes the config that the node runs under; "
        "run `weir reload` first");
  WEIR_RETURN_IF_ERROR(
      Annotate(node_.Reload(stop), "the ingester cannot take on its config"));
  WEIR_RETURN_IF_ERROR(node_.WithSession(stop, compare));
  if (!same_config)
    return FailedPrecondition("the ingester runs under ", path,
                              ", which has other sources or groups than this "
                              "config; make them the same, and also the "
                              "environment variables that they name");
  reply.add_notes(Cat("the ingester has read ", path, " again"));
  return OkStatus();
}

}  // namespace weir
