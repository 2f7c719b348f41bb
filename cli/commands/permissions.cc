#include "cli/commands/permissions.h"

#include <sys/stat.h>

#include <algorithm>
#include <filesystem>
#include <system_error>

#include "common/base/logging.h"
#include "common/rpc/cluster_config.h"
#include "ingest/log/embedded/embedded_log.h"
#include "pipeline/cluster/growth.h"
#include "pipeline/cluster/sync/failed_parts.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/maintenance/backup.h"
#include "storage/manifest/root_file.h"

namespace weir {
namespace {

using std::filesystem::perms;

// Whether the path exists, and grants any of these permissions.
bool Grants(const std::string& path, perms any) {
  std::error_code error;
  const perms granted = std::filesystem::status(path, error).permissions();
  return !error && (granted & any) != perms::none;
}

bool IsOwnEntry(const std::string& name) {
  const std::string own[] = {kRootFile,       kLockFile,
                             kRestoringFile,  kCheckpointDir,
                             kDeadLettersDir, kEmbeddedLogDir,
                             kSnapshotsDir,   std::string(kGroupsDir),
                             kClusterFile,    kShardsDir,
                             kFailedPartsDir, kRetiredDir};
  return std::ranges::count(own, name) > 0;
}

}  // namespace

void CreatePrivateFiles() { ::umask(S_IRWXG | S_IRWXO); }

std::vector<std::string> FindWorldAccessiblePaths(const std::string& data_dir) {
  if (!Grants(data_dir, perms::others_all)) return {};
  std::vector<std::string> paths;
  bool is_shared = Grants(data_dir, perms::sticky_bit);
  for (const std::string& name :
       OpenDirectory(data_dir)->List("").value_or(std::vector<std::string>())) {
    const std::string path = Cat(data_dir, '/', name);
    is_shared |= !IsOwnEntry(name) && name != "lost+found";
    if (IsOwnEntry(name) && Grants(path, perms::others_all))
      paths.push_back(path);
  }
  if (!is_shared) paths.push_back(data_dir);
  return paths;
}

void ProtectDataDirectory(const std::string& data_dir) {
  for (const std::string& path : FindWorldAccessiblePaths(data_dir)) {
    std::error_code error;
    std::filesystem::permissions(path, perms::group_all | perms::others_all,
                                 std::filesystem::perm_options::remove, error);
    if (error)
      LogWarning("cannot close ", path, " to other users: ", error.message());
  }
  if (Grants(data_dir, perms::group_exec) &&
      !Grants(data_dir, perms::others_all))
    ::umask(S_IWGRP | S_IRWXO);
}

}  // namespace weir
