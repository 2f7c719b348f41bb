#include "query-svc/api/query_service.h"

#include "common/base/remedy.h"
#include "common/base/worker_pool.h"
#include "common/rpc/shard_client.h"
#include "query-svc/api/methods.h"
#include "query-svc/api/validation.h"

namespace weir {

QueryService::QueryService(std::shared_ptr<const FileSystem> fs,
                           IngesterPort* ingester, const QueryLimits& limits,
                           const std::optional<ClusterConfig>& cluster)
    : reader_(std::move(fs), ingester),
      ingester_(ingester),
      pool_{limits, UsableCores()},
      pinned_views_(limits) {
  if (cluster) cluster_.emplace(*cluster, *ingester);
}

Status QueryService::CheckReady() {
  Caller caller;
  Call call = Begin(caller);
  WEIR_ASSIGN_OR_RETURN(const auto shards, call.Open({.rows = false}));
  std::set<ShardId> lacking;
  for (int shard = 0; shard < shards->location().routes_size(); ++shard) {
    const v1::Location::Route& route = shards->location().routes(shard);
    if (!route.served() &&
        std::ranges::count(route.owners(), cluster_->config().node) > 0)
      lacking.insert(ShardId(shard));
  }
  return lacking.empty() ? OkStatus()
                         : Unavailable("no replica of ", NameShards(lacking),
                                       " is ready yet");
}

Status QueryService::Answer(
    const google::protobuf::Message& request,
    google::protobuf::Message& response, Caller& caller,
    const std::function<Status(QueryContext&)>& on_answer) {
  WEIR_RETURN_IF_ERROR(Validate(request));
  const auto attempt = [&] {
    response.Clear();
    Call call = Begin(caller);
    WEIR_RETURN_IF_ERROR(MethodOf(request).answer(call, request, response));
    return on_answer ? on_answer(call.context()) : OkStatus();
  };
  Status status = attempt();
  // A new ingester process knows only of the readers of the last commit.
  if (absl::IsDataLoss(status)) status = attempt();
  if (!absl::IsDataLoss(status) || kNamesRemedy.IsIn(status)) return status;
  return DataLoss(status.message(), "; `weir verify` says how to repair it");
}

}  // namespace weir
