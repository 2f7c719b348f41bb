#include "pipeline/cluster/sync/failed_parts.h"

#include <algorithm>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/rpc/cluster_config.h"

namespace weir {
namespace {

StatusOr<uint64_t> SizeOfEntry(const FileSystem& fs, const std::string& dir) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> names, fs.List(dir));
  uint64_t bytes = 0;
  for (const std::string& name : names)
    bytes += fs.Size(Cat(dir, '/', name)).value_or(0);
  return bytes;
}

}  // namespace

Status KeepFailedPart(FileSystem& node, ShardId shard, const SyncItem& item,
                      uint64_t max_bytes) {
  // It guards no data, but keeps two replicas from trimming the directory at
  // once.
  static Mutex mutex;
  const MutexLock lock(mutex);
  // The time comes first, so that the names sort by age.
  const std::string which = Cat("_shard-", shard, '_', Hex16(item.id),
                                item.is_directory() ? "_core" : "_file");
  WEIR_ASSIGN_OR_RETURN(std::vector<std::string> kept,
                        node.List(kFailedPartsDir));
  if (std::ranges::any_of(
          kept, [&](const std::string& name) { return name.ends_with(which); }))
    return OkStatus();
  const std::string dir =
      Cat(kFailedPartsDir, '/', kept.emplace_back(Hex16(NowNanos()) + which));
  const std::string path = Cat(ShardDir(shard), '/', item.path);
  if (item.is_directory()) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> files,
                          node.List(path));
    for (const std::string& file : files)
      WEIR_RETURN_IF_ERROR(
          node.Link(Cat(path, '/', file), Cat(dir, '/', file)));
  } else {
    WEIR_RETURN_IF_ERROR(node.Link(path, dir + path.substr(path.rfind('/'))));
  }
  uint64_t bytes = 0;
  for (auto name = kept.rbegin(); name != kept.rend(); ++name) {
    const std::string entry = Cat(kFailedPartsDir, '/', *name);
    WEIR_ASSIGN_OR_RETURN(const uint64_t size, SizeOfEntry(node, entry));
    // One that is too large by itself displaces none.
    if (size <= max_bytes) bytes += size;
    if (size > max_bytes || bytes > max_bytes)
      WEIR_RETURN_IF_ERROR(node.Remove(entry));
  }
  return OkStatus();
}

}  // namespace weir
