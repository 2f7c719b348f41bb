#include "storage/scan/store_reader.h"

#include <functional>
#include <utility>
#include "common/base/time.h"
#include "storage/manifest/root_file.h"

namespace weir {

namespace {

View ViewOfSnapshot(const LiveSnapshot& snapshot, const ViewNeeds& needs,
                    std::shared_ptr<const FileSystem> disk,
                    std::shared_ptr<FileLock> lease) {
  View view = {.manifest = snapshot.manifest,
               .progress = snapshot.progress,
               .layers = {{std::move(disk), snapshot.manifest->segments}},
               .live = true,
               .lease = std::move(lease)};
  if (needs.rows) {
    for (const MemoryLayer& layer : snapshot.layers)
      view.layers.push_back({layer.fs, layer.segments});
  }
  if (needs.dead_letters) view.uncommitted_dead_letters = snapshot.dead_letters;
  // This is read after the ingester's own clock, so the view expects nothing
  // that the ingester has let expire.
  view.now = NowNanos();
  return view;
}

}  // namespace

StoreReader::StoreReader(std::shared_ptr<const FileSystem> fs,
                         LiveSource* ingester)
    : fs_(std::move(fs)),
      in_process_(ingester != nullptr ? ingester->in_process() : nullptr) {
  if (ingester != nullptr && in_process_ == nullptr)
    remote_.emplace(*ingester, std::bind_front(&StoreReader::Decode, this));
}

StatusOr<View> StoreReader::Open(const ViewNeeds& needs) {
  SnapshotNeeds wanted = {needs.rows, needs.dead_letters};
  if (!needs.rule.empty()) wanted.rules.insert(needs.rule);
  std::shared_ptr<const LiveSnapshot> snapshot;
  if (in_process_ != nullptr) {
    // The snapshot's manifest keeps its files only while its engine is open.
    WEIR_ASSIGN_OR_RETURN(std::shared_ptr<FileLock> lease, LockRoot(nullptr));
    snapshot = in_process_->GetSnapshot(wanted).value_or(nullptr);
    if (snapshot != nullptr && snapshot->paused.empty())
      return ViewOfSnapshot(*snapshot, needs, fs_, std::move(lease));
  }
  WEIR_ASSIGN_OR_RETURN(View view, OpenCommitted());
  if (remote_.has_value()) {
    WEIR_ASSIGN_OR_RETURN(snapshot, remote_->Get(wanted, view.manifest));
    // Another query may have made the request, before the directory was
    // replaced.
    if (snapshot != nullptr && snapshot->paused.empty() &&
        snapshot->manifest->store_id == view.manifest->store_id)
      return ViewOfSnapshot(*snapshot, needs, fs_, std::move(view.lease));
  }
  if (snapshot != nullptr) view.paused = snapshot->paused;
  view.now = NowNanos();
  return view;
}

StatusOr<uint64_t> StoreReader::StoreId() {
  WEIR_ASSIGN_OR_RETURN(const View view, OpenCommitted());
  return view.manifest->store_id;
}

StatusOr<std::shared_ptr<FileLock>> StoreReader::LockRoot(std::string* root) {
  while (true) {
    StatusOr<std::unique_ptr<FileLock>> lease = fs_->OpenLock(kRootFile);
    if (absl::IsNotFound(lease.status())) {
      return Unavailable(
          fs_->Describe(""),
          " holds no data yet; `weir serve` or `weir ingest` creates it");
    }
    WEIR_RETURN_IF_ERROR(lease.status());
    WEIR_RETURN_IF_ERROR((*lease)->LockShared());
    StatusOr<std::string> bytes = std::string();
    if (root != nullptr) bytes = fs_->Read(kRootFile);
    // A commit came between, so the lock or the bytes may be too old.
    if (!(*lease)->IsCurrent()) continue;
    WEIR_RETURN_IF_ERROR(bytes.status());
    if (root != nullptr) *root = *std::move(bytes);
    return *std::move(lease);
  }
}

StatusOr<View> StoreReader::OpenCommitted() {
  std::string root;
  WEIR_ASSIGN_OR_RETURN(std::shared_ptr<FileLock> lease, LockRoot(&root));
  WEIR_ASSIGN_OR_RETURN(auto manifest, Decode(root));
  View view = View::Of(fs_, std::move(manifest), 0);
  view.lease = std::move(lease);
  return view;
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

}  // namespace weir
