#include "storage/fs/memory_file_system.h"

#include <atomic>
#include <set>
#include <thread>

namespace weir {

struct MemoryFileSystem::File {
  std::string bytes;
  // The number of shared holders, or -1 for an exclusive one.
  std::atomic<int> holders = 0;
};

class MemoryFileSystem::Lock final : public FileLock {
 public:
  Lock(const MemoryFileSystem& fs, std::string path, std::shared_ptr<File> file)
      : fs_(fs), path_(std::move(path)), file_(std::move(file)) {}
  ~Lock() override { file_->holders -= held_; }

  Status LockShared() override {
    while (!TryLock(1)) std::this_thread::yield();
    return OkStatus();
  }
  Status LockExclusive() override {
    while (!TryLock(-1)) std::this_thread::yield();
    return OkStatus();
  }
  bool TryLockExclusive() override { return TryLock(-1); }

  bool IsCurrent() const override {
    const MutexLock lock(fs_.mutex_);
    return fs_.Find(path_).value_or(nullptr) == file_;
  }

 private:
  bool TryLock(int change) {
    int expected = change < 0 ? 0 : std::max(file_->holders.load(), 0);
    if (!file_->holders.compare_exchange_strong(expected, expected + change))
      return false;
    held_ = change;
    return true;
  }

  const MemoryFileSystem& fs_;
  const std::string path_;
  const std::shared_ptr<File> file_;
  int held_ = 0;
};

std::string MemoryFileSystem::Describe(const std::string& path) const {
  return Cat("memory:", path);
}

StatusOr<std::shared_ptr<MemoryFileSystem::File>> MemoryFileSystem::Find(
    const std::string& path) const {
  const auto it = files_.find(path);
  if (it == files_.end())
    return NotFound("cannot open ", Describe(path), ": no such file");
  return it->second;
}

Status MemoryFileSystem::ReadAt(const std::string& path, uint64_t offset,
                                uint64_t size, std::string& out) const {
  const MutexLock lock(mutex_);
  WEIR_ASSIGN_OR_RETURN(const auto file, Find(path));
  if (offset > file->bytes.size() || size > file->bytes.size() - offset) {
    return DamagedFile(Describe(path), " ends before byte ", offset + size);
  }
  out.assign(file->bytes, offset, size);
  return OkStatus();
}

StatusOr<uint64_t> MemoryFileSystem::Size(const std::string& path) const {
  const MutexLock lock(mutex_);
  WEIR_ASSIGN_OR_RETURN(const auto file, Find(path));
  return file->bytes.size();
}

StatusOr<std::vector<std::string>> MemoryFileSystem::List(
    const std::string& dir) const {
  const MutexLock lock(mutex_);
  const std::string prefix = dir.empty() ? "" : dir + "/";
  std::set<std::string> names;
  for (auto it = files_.lower_bound(prefix);
       it != files_.end() && it->first.starts_with(prefix); ++it) {
    names.insert(it->first.substr(
        prefix.size(), it->first.find('/', prefix.size()) - prefix.size()));
  }
  return std::vector(names.begin(), names.end());
}

Status MemoryFileSystem::Append(const std::string& path,
                                std::string_view bytes) {
  const MutexLock lock(mutex_);
  std::shared_ptr<File>& file = files_[path];
  if (file == nullptr) file = std::make_shared<File>();
  file->bytes.append(bytes);
  return OkStatus();
}

Status MemoryFileSystem::Truncate(const std::string& path, uint64_t size) {
  const MutexLock lock(mutex_);
  WEIR_ASSIGN_OR_RETURN(const auto file, Find(path));
  file->bytes.resize(size);
  return OkStatus();
}

Status MemoryFileSystem::Rename(const std::string& from,
                                const std::string& to) {
  const MutexLock lock(mutex_);
  bool is_directory = false;
  for (auto next = files_.lower_bound(from + "/");
       next != files_.end() && next->first < from + "0";
       next = files_.erase(next)) {
    files_[to + next->first.substr(from.size())] = next->second;
    is_directory = true;
  }
  if (is_directory) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(const auto file, Find(from));
  files_.erase(from);
  files_[to] = file;
  return OkStatus();
}

Status MemoryFileSystem::Remove(const std::string& path) {
  const MutexLock lock(mutex_);
  files_.erase(path);
  // '0' is the character after '/'.
  files_.erase(files_.lower_bound(path + "/"), files_.lower_bound(path + "0"));
  return OkStatus();
}

Status MemoryFileSystem::Sync(const std::vector<std::string>& paths) {
  for (const std::string& path : paths)
    WEIR_RETURN_IF_ERROR(Size(path).status());
  return OkStatus();
}

StatusOr<std::unique_ptr<FileLock>> MemoryFileSystem::OpenLock(
    const std::string& path) const {
  const MutexLock lock(mutex_);
  WEIR_ASSIGN_OR_RETURN(auto file, Find(path));
  return std::make_unique<Lock>(*this, path, std::move(file));
}

std::map<std::string, std::string> MemoryFileSystem::Files() const {
  const MutexLock lock(mutex_);
  std::map<std::string, std::string> copy;
  for (const auto& [path, file] : files_) copy.emplace(path, file->bytes);
  return copy;
}

}  // namespace weir
