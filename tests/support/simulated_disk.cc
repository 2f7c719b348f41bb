#include "tests/support/simulated_disk.h"

namespace weir {

namespace {

std::string ParentOf(const std::string& path) {
  return path.find('/') == path.npos ? "" : path.substr(0, path.rfind('/'));
}

}  // namespace

std::shared_ptr<SimulatedDisk> SimulatedDisk::AfterPowerLoss(
    Spares spares, uint64_t seed) const {
  const MutexLock lock(mutex_);
  Random random(seed);
  Names all = durable_;
  all.insert(live_.begin(), live_.end());
  auto disk = std::make_shared<SimulatedDisk>();
  const MutexLock new_disk_lock(disk->mutex_);
  for (const auto& [path, unused] : all) {
    const Names& names = spares == Spares::kNothing ||
                                 (spares == Spares::kSome && random.OneIn(2))
                             ? durable_
                             : live_;
    if (!names.contains(path)) continue;
    const Inode& inode = *names.at(path);
    std::string bytes =
        spares == Spares::kEverything ? inode.bytes : inode.synced;
    if (spares == Spares::kSome && random.OneIn(2)) {
      bytes = inode.bytes;
      if (bytes.starts_with(inode.synced))
        bytes.resize(
            random.Between(std::ssize(inode.synced), std::ssize(bytes)));
    }
    disk->MemoryFileSystem::Append(path, bytes).IgnoreError();
    disk->durable_[path] = disk->live_[path] =
        std::make_shared<Inode>(Inode{bytes, bytes});
  }
  return disk;
}

Status SimulatedDisk::ReadAt(const std::string& path, uint64_t offset,
                             uint64_t size, std::string& out) const {
  WEIR_RETURN_IF_ERROR(on_call({"read", path, false}));
  return MemoryFileSystem::ReadAt(path, offset, size, out);
}

StatusOr<uint64_t> SimulatedDisk::Size(const std::string& path) const {
  WEIR_RETURN_IF_ERROR(on_call({"size", path, false}));
  return MemoryFileSystem::Size(path);
}

StatusOr<std::vector<std::string>> SimulatedDisk::List(
    const std::string& dir) const {
  WEIR_RETURN_IF_ERROR(on_call({"list", dir, false}));
  return MemoryFileSystem::List(dir);
}

StatusOr<std::unique_ptr<FileLock>> SimulatedDisk::OpenLock(
    const std::string& path) const {
  WEIR_RETURN_IF_ERROR(on_call({"lock", path, false}));
  return MemoryFileSystem::OpenLock(path);
}

Status SimulatedDisk::Append(const std::string& path, std::string_view bytes) {
  Status status = on_call({"append", path, true});
  if (!status.ok()) bytes = bytes.substr(0, bytes.size() / 2);
  const MutexLock lock(mutex_);
  live_.try_emplace(path, std::make_shared<Inode>()).first->second->bytes +=
      bytes;
  status.Update(MemoryFileSystem::Append(path, bytes));
  return status;
}

Status SimulatedDisk::Truncate(const std::string& path, uint64_t size) {
  WEIR_RETURN_IF_ERROR(on_call({"truncate", path, true}));
  const MutexLock lock(mutex_);
  WEIR_RETURN_IF_ERROR(MemoryFileSystem::Truncate(path, size));
  live_.at(path)->bytes.resize(size);
  return OkStatus();
}

Status SimulatedDisk::Rename(const std::string& from, const std::string& to) {
  WEIR_RETURN_IF_ERROR(on_call({"rename", to, true}));
  const MutexLock lock(mutex_);
  WEIR_RETURN_IF_ERROR(MemoryFileSystem::Rename(from, to));
  if (live_.contains(from)) {
    live_[to] = live_.extract(from).mapped();
    return OkStatus();
  }
  // A directory has no entry of its own here, so its new name is durable at
  // once.
  for (Names* names : {&live_, &durable_}) {
    names->erase(names->lower_bound(to + "/"), names->lower_bound(to + "0"));
    const Names moved(names->lower_bound(from + "/"),
                      names->lower_bound(from + "0"));
    for (const auto& [path, inode] : moved) {
      names->erase(path);
      (*names)[to + path.substr(from.size())] = inode;
    }
  }
  return OkStatus();
}

void SimulatedDisk::Overwrite(const std::string& path,
                              const std::string& bytes) {
  const MutexLock lock(mutex_);
  *live_.at(path) = {bytes, bytes};
  MemoryFileSystem::Truncate(path, 0).IgnoreError();
  MemoryFileSystem::Append(path, bytes).IgnoreError();
}

Status SimulatedDisk::Remove(const std::string& path) {
  WEIR_RETURN_IF_ERROR(on_call({"remove", path, true}));
  const MutexLock lock(mutex_);
  live_.erase(path);
  live_.erase(live_.lower_bound(path + "/"), live_.lower_bound(path + "0"));
  return MemoryFileSystem::Remove(path);
}

void SimulatedDisk::KeepNames(const std::string& dir) {
  const std::string prefix = dir.empty() ? "" : dir + "/";
  const auto files_in = [&](const Names& names) {
    Names files;
    for (auto it = names.lower_bound(prefix);
         it != names.end() && it->first.starts_with(prefix);) {
      // '0' is the character after '/', so this passes over a whole folder.
      const size_t slash = it->first.find('/', prefix.size());
      slash == std::string::npos
          ? void(files.insert(*it++))
          : void(it = names.lower_bound(it->first.substr(0, slash) + '0'));
    }
    return files;
  };
  for (const auto& [path, inode] : files_in(durable_)) durable_.erase(path);
  durable_.merge(files_in(live_));
}

Status SimulatedDisk::SyncBytes(const std::string& path) {
  WEIR_RETURN_IF_ERROR(on_call({"sync", path, true}));
  const MutexLock lock(mutex_);
  if (!live_.contains(path)) return NotFound("cannot sync ", path);
  if (!ignores_sync(path)) live_.at(path)->synced = live_.at(path)->bytes;
  return OkStatus();
}

Status SimulatedDisk::SyncNames(const std::string& dir) {
  WEIR_RETURN_IF_ERROR(on_call({"sync", dir, true}));
  const MutexLock lock(mutex_);
  KeepNames(dir);
  return OkStatus();
}

// It promises less than a real disk, which also syncs the files of every
// directory above.
Status SimulatedDisk::Sync(const std::vector<std::string>& paths) {
  for (const std::string& path : paths) {
    WEIR_RETURN_IF_ERROR(SyncBytes(path));
    const MutexLock lock(mutex_);
    if (!ignores_sync(path)) KeepNames(ParentOf(path));
  }
  return OkStatus();
}

}  // namespace weir
