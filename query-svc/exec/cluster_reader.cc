#include "query-svc/exec/cluster_reader.h"

#include <string>

#include "common/base/status.h"
#include "common/rpc/shards.h"
#include "storage/manifest/proto_codec.h"

namespace weir {

StatusOr<View> ClusterReader::Open(const ViewNeeds& needs, bool strong,
                                   bool allow_partial, QueryContext& context) {
  MutexLock lock(mutex_);
  Known known = known_;
  lock.Unlock();
  v1::PeerRequest request;
  v1::LocateRequest& locate = *request.mutable_locate();
  locate.set_cluster_id(known.cluster_id);
  locate.set_version(known.version);
  locate.set_strong(strong);
  locate.set_reports(needs.reports);
  const StopFlag stop([&] { return !context.Check().ok(); });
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
  WEIR_RETURN_IF_ERROR(
      strong ? Annotate(status, "cannot give strong consistency") : status);
  v1::Location& location = *response.mutable_location();
  if (location.has_catalog() || known.catalog == nullptr) {
    known = {location.cluster_id(), location.barrier().version(),
             std::make_shared<const Catalog>(FromProto(location.catalog()))};
    location.clear_catalog();
    lock.Lock();
    known_ = known;
  }
  View view = View::Of(
      nullptr,
      std::make_shared<const Manifest>(Manifest{.progress = {known.catalog}}),
      NowNanos());
  view.live = true;
  view.shards = std::make_shared<Shards>(
      peers_, std::move(location), allow_partial || needs.reports,
      [&context] { return context.Check(); });
  return view;
}

}  // namespace weir
