// `backup` and `restore`.

#include "pipeline/maintenance/backup.h"
#include "cli/commands/admin.h"
#include "cli/commands/commands.h"
#include "cli/commands/permissions.h"
#include "cli/commands/setup.h"
#include "cli/output/process.h"
#include "common/base/text.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/maintenance/inspection.h"

namespace weir {

namespace {

// Reads the copy back, so that damage shows now and not when it is needed.
Status CheckCopy(const std::shared_ptr<FileSystem>& copy, const char* verb,
                 const Copied& copied, const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const Inspection found,
                        Inspect(copy, stop, TellProgress));
  for (const std::string& finding : found.findings)
    PrintNotice(Printable(finding));
  PrintNotice(Cat(verb, " the commit of ",
                  FormatTime(WindowOf(copied.committed_at, kSecond).first),
                  " (", FormatBytes(copied.bytes), ") to ",
                  copy->Describe("")));
  return found.findings.empty() ? OkStatus()
                                : DataLoss(
                                      "the copy is whole, but has the damage "
                                      "above; run `weir verify`");
}

using Copy = StatusOr<Copied> (*)(const std::shared_ptr<FileSystem>&,
                                  FileSystem&, const StopFlag&,
                                  const ProgressSink&);

Status CopyStore(Copy copy, const char* verb, const std::string& from,
                 const std::string& to, const StopFlag& stop) {
  const std::shared_ptr<FileSystem> target = OpenDirectory(to);
  WEIR_ASSIGN_OR_RETURN(const Copied copied,
                        copy(OpenDirectory(from), *target, stop, TellProgress));
  return CheckCopy(target, verb, copied, stop);
}

// Each shard carries its own offsets, so they need not be of one moment.
Status CopyShards(Copy copy, const char* verb, const std::string& from,
                  const std::string& to, const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<ShardId> shards, ListShards(from));
  for (const ShardId shard : shards)
    WEIR_RETURN_IF_ERROR(CopyStore(copy, verb, ShardPath(from, shard),
                                   ShardPath(to, shard), stop));
  WEIR_ASSIGN_OR_RETURN(const std::string state,
                        OpenDirectory(from)->Read(kClusterFile));
  return ReplaceFile(*OpenDirectory(to), kClusterFile, state);
}

}  // namespace

Status RunBackup(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  WEIR_RETURN_IF_ERROR(CheckOutside("the backup", arguments.path, config));
  if (IsIngesterRunning(config)) {
    v1::AdminRequest request;
    request.set_checkpoint(true);
    if (const Status status = Administer(config, request, stop).status();
        !status.ok())
      PrintNotice(
          Cat("warning: copying the last commit, since ", status.message()));
  }
  CreatePrivateFiles();
  ProtectDataDirectory(arguments.path);
  return (config.cluster ? CopyShards : CopyStore)(
      Backup, "copied", config.data_dir, arguments.path, stop);
}

Status RunRestore(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  WEIR_RETURN_IF_ERROR(CheckOutside("the backup", arguments.path, config));
  WEIR_RETURN_IF_ERROR(CheckOwner(config));
  ProtectDataDirectory(config.data_dir);
  if (!config.cluster)
    return CopyStore(Restore, "restored", arguments.path, config.data_dir,
                     stop);
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<FileLock> lock,
                        LockDirectory(*OpenDirectory(config.data_dir)));
  return CopyShards(Restore, "restored", arguments.path, config.data_dir, stop);
}

}  // namespace weir
