#ifndef WEIR_STORAGE_FS_MEMORY_FILE_SYSTEM_H_
#define WEIR_STORAGE_FS_MEMORY_FILE_SYSTEM_H_

#include <map>
#include <memory>
#include <string>

#include "common/base/mutex.h"
#include "storage/fs/file_system.h"

namespace weir {

// A file system in memory. It holds memory parts, which are the parts that
// queries read for rows that are not committed yet. A directory exists for as
// long as it contains a file.
class MemoryFileSystem : public FileSystem {
 public:
  std::string Describe(const std::string& path) const override;
  Status ReadAt(const std::string& path, uint64_t offset, uint64_t size,
                std::string& out) const override;
  StatusOr<uint64_t> Size(const std::string& path) const override;
  StatusOr<std::vector<std::string>> List(
      const std::string& dir) const override;
  Status Append(const std::string& path, std::string_view bytes) override;
  Status Truncate(const std::string& path, uint64_t size) override;
  Status Rename(const std::string& from, const std::string& to) override;
  Status Remove(const std::string& path) override;
  Status Sync(const std::vector<std::string>& paths) override;
  StatusOr<std::unique_ptr<FileLock>> OpenLock(
      const std::string& path) const override;

  // Returns a copy of every file's content, by path.
  std::map<std::string, std::string> Files() const;

 private:
  struct File;
  class Lock;

  StatusOr<std::shared_ptr<File>> Find(const std::string& path) const
      WEIR_REQUIRES(mutex_);

  mutable Mutex mutex_;
  std::map<std::string, std::shared_ptr<File>> files_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_STORAGE_FS_MEMORY_FILE_SYSTEM_H_
