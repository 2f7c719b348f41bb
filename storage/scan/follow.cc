#include "storage/scan/follow.h"

#include <algorithm>
#include <utility>
#include "storage/manifest/proto_codec.h"
#include "storage/manifest/root_file.h"
#include "weir/v1/follow.pb.h"

namespace weir {

namespace {

void EncodeLayer(const MemoryLayer& layer, v1::MemoryParts& parts) {
  for (const auto& segment : layer.segments)
    ToProto(*segment, *parts.add_segments());
  for (auto& [path, bytes] : layer.fs->Files())
    (*parts.mutable_files())[path] = std::move(bytes);
}

// Frees each file of `parts` as soon as the layer has it.
StatusOr<MemoryLayer> DecodeLayer(v1::MemoryParts& parts) {
  auto fs = std::make_shared<MemoryFileSystem>();
  for (auto& [path, bytes] : *parts.mutable_files())
    WEIR_RETURN_IF_ERROR(fs->Append(path, std::exchange(bytes, {})));
  MemoryLayer layer = {parts.id(), std::move(fs)};
  for (const v1::Segment& segment : parts.segments()) {
    layer.segments.push_back(
        std::make_shared<const Segment>(FromProto(segment)));
  }
  return layer;
}

}  // namespace

Status AnswerFollow(SnapshotSource& source, const v1::FollowRequest& request,
                    v1::FollowResponse& response) {
  SnapshotNeeds needs = {request.want_rows(), request.want_dead_letters()};
  needs.rules.insert(request.rules().begin(), request.rules().end());
  WEIR_ASSIGN_OR_RETURN(const auto snapshot, source.GetSnapshot(needs));
  if (!snapshot->paused.empty()) {
    response.set_paused(snapshot->paused);
    return OkStatus();
  }
  const Manifest& manifest = *snapshot->manifest;
  if (request.store_id() != manifest.store_id ||
      request.commit() > manifest.commit)
    return FailedPrecondition(
        "the ingester does not serve the reader's data directory");
  if (request.commit() != manifest.commit)
    response.set_root(EncodeRoot(manifest));
  response.set_catalog_id(snapshot->catalog_id);
  Progress progress = snapshot->progress;
  if (request.catalog_id() == snapshot->catalog_id)
    progress.catalog = Progress().catalog;
  ToProto(progress, *response.mutable_progress());
  if (needs.dead_letters)
    ToProto(snapshot->dead_letters, *response.mutable_dead_letters());
  if (!needs.rows) return OkStatus();
  response.set_incarnation(snapshot->incarnation);
  for (const MemoryLayer& layer : snapshot->layers) {
    v1::MemoryParts& parts = *response.add_parts();
    parts.set_id(layer.id);
    if (request.incarnation() != snapshot->incarnation ||
        std::ranges::count(request.held(), layer.id) == 0)
      EncodeLayer(layer, parts);
  }
  return OkStatus();
}

SnapshotFetcher::SnapshotFetcher(LiveSource& ingester, RootDecoder decode_root)
    : ingester_(ingester), decode_root_(std::move(decode_root)) {}

SnapshotOr SnapshotFetcher::Get(
    const SnapshotNeeds& needs,
    const std::shared_ptr<const Manifest>& committed) {
  return batcher_.Get(needs, [&](const SnapshotNeeds& of_all) {
    return Fetch(of_all, committed);
  });
}

SnapshotOr SnapshotFetcher::Fetch(
    const SnapshotNeeds& needs,
    const std::shared_ptr<const Manifest>& committed) {
  const MutexLock lock(mutex_);
  v1::FollowRequest request;
  request.set_store_id(committed->store_id);
  request.set_commit(committed->commit);
  request.set_incarnation(incarnation_);
  for (const auto& [id, layer] : layers_) request.add_held(id);
  request.set_want_rows(needs.rows);
  request.set_want_dead_letters(needs.dead_letters);
  for (const std::string& rule : needs.rules) request.add_rules(rule);
  request.set_catalog_id(catalog_id_);
  v1::FollowResponse response;
  if (!ingester_.Follow(request, response).ok()) return nullptr;

  auto snapshot = std::make_shared<LiveSnapshot>();
  snapshot->paused = response.paused();
  if (!snapshot->paused.empty()) return snapshot;
  snapshot->manifest = committed;
  if (!response.root().empty()) {
    WEIR_ASSIGN_OR_RETURN(snapshot->manifest, decode_root_(response.root()));
  }
  snapshot->progress = FromProto(response.progress());
  if (catalog_ == nullptr || response.catalog_id() != catalog_id_) {
    catalog_ = snapshot->progress.catalog;
    catalog_id_ = response.catalog_id();
  }
  snapshot->progress.catalog = catalog_;
  snapshot->catalog_id = catalog_id_;
  snapshot->dead_letters = FromProto(response.dead_letters());
  if (!needs.rows) return snapshot;

  std::map<uint64_t, MemoryLayer> held = std::exchange(layers_, {});
  if (response.incarnation() != incarnation_) held.clear();
  snapshot->incarnation = incarnation_ = response.incarnation();
  for (v1::MemoryParts& parts : *response.mutable_parts()) {
    if (!held.contains(parts.id())) {
      WEIR_ASSIGN_OR_RETURN(held[parts.id()], DecodeLayer(parts));
    }
    layers_[parts.id()] = snapshot->layers.emplace_back(held.at(parts.id()));
  }
  return snapshot;
}

}  // namespace weir
