#include "storage/scan/store_reader.h"

#include "storage/fs/memory_file_system.h"
#include "storage/manifest/proto_codec.h"
#include "storage/manifest/root_file.h"
#include "weir/v1/follow.pb.h"

namespace weir {

namespace {

StatusOr<Layer> Unpack(const v1::MemoryParts& parts) {
  auto fs = std::make_shared<MemoryFileSystem>();
  for (const auto& [path, bytes] : parts.files())
    WEIR_RETURN_IF_ERROR(fs->Append(path, bytes));
  Layer layer = {std::move(fs)};
  for (const v1::Segment& segment : parts.segments()) {
    layer.segments.push_back(
        std::make_shared<const Segment>(FromProto(segment)));
  }
  return layer;
}

}  // namespace

StatusOr<View> StoreReader::Open(const ViewNeeds& needs) {
  WEIR_ASSIGN_OR_RETURN(View view, OpenCommitted());
  if (live_ != nullptr) WEIR_RETURN_IF_ERROR(AddLive(needs, view));
  // After the ingester's own reading of the clock, so nothing that it has let
  // expire is expected here.
  view.now = NowNanos();
  return view;
}

StatusOr<uint64_t> StoreReader::StoreId() {
  WEIR_ASSIGN_OR_RETURN(const View view, OpenCommitted());
  return view.manifest->store_id;
}

StatusOr<View> StoreReader::OpenCommitted() {
  while (true) {
    StatusOr<std::unique_ptr<FileLock>> lease = fs_->OpenLock(kRootFile);
    if (absl::IsNotFound(lease.status())) {
      return Unavailable(
          fs_->Describe(""),
          " holds no data yet; `weir serve` or `weir ingest` creates it");
    }
    WEIR_RETURN_IF_ERROR(lease.status());
    WEIR_RETURN_IF_ERROR((*lease)->LockShared());
    const StatusOr<std::string> root = fs_->Read(kRootFile);
    // A commit came between, so the lock or the bytes may be too old.
    if (!(*lease)->IsCurrent()) continue;
    WEIR_RETURN_IF_ERROR(root.status());
    WEIR_ASSIGN_OR_RETURN(auto manifest, Decode(*root));
    View view = View::Of(fs_, std::move(manifest), 0);
    view.lease = *std::move(lease);
    return view;
  }
}

StatusOr<std::shared_ptr<const Manifest>> StoreReader::Decode(
    const std::string& root) {
  const MutexLock lock(mutex_);
  if (manifest_ == nullptr || root != root_) {
    WEIR_ASSIGN_OR_RETURN(Manifest manifest,
                          DecodeRoot(*fs_, root, manifest_.get()));
    manifest_ = std::make_shared<const Manifest>(std::move(manifest));
    root_ = root;
  }
  return manifest_;
}

Status StoreReader::AddLive(const ViewNeeds& needs, View& view) {
  MutexLock lock(mutex_);
  const Held held = held_;
  const auto [catalog_id, catalog] = catalog_;
  lock.Unlock();

  v1::FollowRequest request;
  request.set_store_id(view.manifest->store_id);
  request.set_commit(view.manifest->commit);
  request.set_incarnation(held.incarnation);
  for (const auto& [id, layer] : held.layers) request.add_held(id);
  request.set_want_rows(needs.rows);
  request.set_want_dead_letters(needs.dead_letters);
  request.set_rule(needs.rule);
  request.set_catalog_id(catalog_id);
  v1::FollowResponse response;
  if (!live_->Follow(request, response).ok()) return OkStatus();
  view.paused = response.paused();
  if (!view.paused.empty()) return OkStatus();

  if (!response.root().empty()) {
    WEIR_ASSIGN_OR_RETURN(view.manifest, Decode(response.root()));
    view.layers[0].segments = view.manifest->segments;
  }
  view.live = true;
  view.progress = FromProto(response.progress());
  if (catalog != nullptr && response.catalog_id() == catalog_id)
    view.progress.catalog = catalog;
  lock.Lock();
  catalog_ = {response.catalog_id(), view.progress.catalog};
  lock.Unlock();
  view.uncommitted_dead_letters = FromProto(response.dead_letters());
  if (!needs.rows) return OkStatus();

  Held now_held = {response.incarnation()};
  for (const v1::MemoryParts& parts : response.parts()) {
    Layer& layer = now_held.layers[parts.id()];
    if (held.incarnation == response.incarnation() &&
        held.layers.contains(parts.id())) {
      layer = held.layers.at(parts.id());
    } else {
      WEIR_ASSIGN_OR_RETURN(layer, Unpack(parts));
    }
    view.layers.push_back(layer);
  }
  lock.Lock();
  held_ = std::move(now_held);
  return OkStatus();
}

}  // namespace weir
