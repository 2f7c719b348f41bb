#include "pipeline/cluster/replica/replica_sync.h"

#include <algorithm>
#include <utility>
#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/rpc/shard_answer.h"
#include "common/rpc/shard_client.h"
#include "pipeline/cluster/sync/copy_receiver.h"
#include "pipeline/cluster/sync/failed_parts.h"
#include "pipeline/cluster/sync/property_tree.h"
#include "storage/manifest/root_file.h"

namespace weir {

ReplicaSync::ReplicaSync(const ReplicaContext& context, ShardId shard,
                         std::shared_ptr<FileSystem> store_fs,
                         std::function<void(const Status&)> report_damage)
    : context_(context),
      shard_(shard),
      store_fs_(std::move(store_fs)),
      report_damage_(std::move(report_damage)),
      sender_(store_fs_, context.node.scheduler) {}

std::vector<std::string> ReplicaSync::Sources() const {
  std::vector<std::string> sources;
  for (const auto& [node, report] : context_.monitor.reports()) {
    const v1::ReplicaReport* const replica = FindReplica(report, shard_);
    if (node != context_.node.cluster.node && replica != nullptr &&
        replica->complete() && !replica->damaged())
      sources.insert(replica->current() ? sources.begin() : sources.end(),
                     node);
  }
  return sources;
}

StatusOr<v1::ShardAnswer> ReplicaSync::Ask(const std::string& node,
                                           v1::ShardRequest work,
                                           const StopFlag& stop) const {
  work.add_shards(shard_);
  v1::PeerRequest request;
  *request.mutable_shards() = std::move(work);
  v1::PeerResponse response;
  WEIR_RETURN_IF_ERROR(
      context_.monitor.Ask(node, std::move(request), stop, response));
  if (response.answers().empty())
    return Unavailable("node ", Quote(node), " has not answered");
  return std::move(*response.mutable_answers(0));
}

StatusOr<ReplicaSync::Copy> ReplicaSync::FetchCopy(
    const StopFlag& stop, const std::function<void(std::string)>& on_progress) {
  Status status = Unavailable("no other node has a sound replica");
  const std::shared_ptr<FileSystem> incoming =
      context_.make_engine(incoming_dir_, 0).fs;
  for (const std::string& node : Sources()) {
    CopyOptions options = {
        [&](const v1::CopyRequest& step) {
          v1::ShardRequest work;
          *work.mutable_copy() = step;
          return Ask(node, std::move(work), stop);
        },
        [&](uint64_t done, uint64_t total) {
          on_progress(Cat("copying from node ", Quote(node), ": ",
                          FormatBytes(done), " of ", FormatBytes(total)));
        }};
    options.pause_ns = context_.node.scheduler.RealTimeout(options.pause_ns);
    const StatusOr<uint64_t> bytes = ReceiveCopy(*incoming, options, stop);
    if (bytes.ok()) return Copy{node, *bytes};
    if (absl::IsResourceExhausted(bytes.status())) return bytes.status();
    status = Unavailable("the copy from node ", Quote(node),
                         " has failed: ", bytes.status().message());
  }
  return status;
}

Status ReplicaSync::InstallCopy(const Copy& copy) {
  WEIR_RETURN_IF_ERROR(RemoveStore());
  WEIR_RETURN_IF_ERROR(context_.fs.Rename(incoming_dir_, store_dir_));
  LogInfo("copied shard ", shard_, " from node ", Quote(copy.node), " (",
          FormatBytes(copy.received_bytes), ')');
  return store_fs_->Sync({kRootFile});
}

Status ReplicaSync::RemoveAll() {
  WEIR_RETURN_IF_ERROR(context_.fs.Remove(incoming_dir_));
  return RemoveStore();
}

Status ReplicaSync::RemoveReplacedStore() {
  return context_.fs.Remove(replaced_dir_);
}

// The rename keeps a store that is only partly removed from passing for one.
Status ReplicaSync::RemoveStore() {
  sender_.EndAllLeases();
  WEIR_RETURN_IF_ERROR(RemoveReplacedStore());
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> names,
                        store_fs_->List(""));
  if (names.empty()) return context_.fs.Remove(store_dir_);
  WEIR_RETURN_IF_ERROR(context_.fs.Rename(store_dir_, replaced_dir_));
  return RemoveReplacedStore();
}

std::string ReplicaSync::OfferCopy(std::shared_ptr<const Manifest> commit) {
  return sender_.Offer(std::move(commit)).SerializeAsString();
}

StatusOr<std::string> ReplicaSync::ContinueCopy(
    const v1::CopyRequest& request) {
  WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<const CopySender::Lease> lease,
                        sender_.Find(request.lease()));
  const auto item = lease->items.find(FileId(request.part()));
  if (item == lease->items.end()) {
    sender_.End(request.lease());
    return "";
  }
  if (!request.failed()) {
    WEIR_ASSIGN_OR_RETURN(const v1::SyncChunk chunk,
                          sender_.Read(item->second, request.chunk_index()));
    return chunk.SerializeAsString();
  }
  const std::string path = store_fs_->Describe(item->second.path);
  LogWarning("another node could not copy ", path, "; see ",
             context_.fs.Describe(kFailedPartsDir));
  report_damage_(DamagedFile(path));
  WEIR_RETURN_IF_ERROR(
      KeepFailedPart(context_.fs, shard_, item->second,
                     context_.node.cluster.failed_parts_bytes));
  return "";
}

void ReplicaSync::RepairProperties(Engine& engine, const StopFlag& stop) {
  const std::vector<std::string> sources = Sources();
  if (sources.empty() || std::ranges::count(engine.catalog().current()->groups,
                                            Kind::kProperty, &Group::kind) == 0)
    return;
  const std::string& node = sources[property_repairs_++ % sources.size()];
  const StatusOr<PropertyRepair::Outcome> outcome = properties_.Pull(
      engine, [&](const v1::TreeRequest& step) -> StatusOr<v1::TreeReply> {
        v1::ShardRequest work;
        *work.mutable_tree() = step;
        WEIR_ASSIGN_OR_RETURN(const v1::ShardAnswer answer,
                              Ask(node, std::move(work), stop));
        return ResultOf<v1::TreeReply>(answer);
      });
  if (absl::IsDataLoss(outcome.status())) report_damage_(outcome.status());
  if (outcome.ok() && outcome->properties > 0)
    LogInfo("repaired ", outcome->properties, " properties of shard ", shard_,
            " from node ", Quote(node), ", after comparing ", outcome->leaves,
            " in ", outcome->slots, " of ", PropertyTree::kSlots, " slots");
}

}  // namespace weir
