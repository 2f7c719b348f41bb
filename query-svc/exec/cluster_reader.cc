#include "query-svc/exec/cluster_reader.h"

#include <string>

#include "common/base/status.h"
#include "common/rpc/shard_client.h"
#include "storage/manifest/proto_codec.h"

namespace weir {

StatusOr<std::unique_ptr<RemoteShards>> ClusterReader::Open(
    const Options& options, Caller& caller, QueryContext& context) {
  const bool with_reports = options.reports == NodeReports::kGather;
  MutexLock lock(mutex_);
  CachedCatalog cached = cached_;
  lock.Unlock();
  v1::PeerRequest request;
  v1::LocateRequest& locate = *request.mutable_locate();
  locate.set_cluster_id(cached.cluster_id);
  locate.set_version(cached.version);
  locate.set_strong(caller.strong);
  locate.set_reports(with_reports);
  const StopFlag& stop = context.stop();
  v1::PeerResponse response;
  const std::string& home = config().node;
  Status status =
      peers_.Ask(home, config().nodes.at(home), request, stop, response);
  for (const auto& [node, address] : config().nodes) {
    if (absl::IsUnavailable(status) && node != home &&
        peers_.Ask(node, address, request, stop, response).ok())
      status = OkStatus();
  }
  if (absl::IsCancelled(status)) WEIR_RETURN_IF_ERROR(context.Check());
  WEIR_RETURN_IF_ERROR(caller.strong
                           ? Annotate(status, "cannot give strong consistency")
                           : status);
  v1::Location& location = *response.mutable_location();
  if (location.has_catalog() || cached.catalog == nullptr) {
    cached = {location.cluster_id(), location.barrier().version(),
              std::make_shared<const Catalog>(FromProto(location.catalog()))};
    location.clear_catalog();
    lock.Lock();
    cached_ = cached;
    lock.Unlock();
  }
  View view = View::Of(
      nullptr,
      std::make_shared<const Manifest>(
          Manifest{.progress = {options.catalog != nullptr ? options.catalog
                                                           : cached.catalog}}),
      NowNanos());
  view.live = true;
  caller.freshness = {.live = true, .committed_at = view.now};
  return std::make_unique<RemoteShards>(
      std::move(view),
      ShardClient(peers_, std::move(location),
                  caller.allows_partial || with_reports, stop),
      options.uncommitted, caller.freshness, context);
}

}  // namespace weir
