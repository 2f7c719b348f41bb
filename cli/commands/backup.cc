// `backup` and `restore`.

#include "pipeline/admin/backup.h"
#include "cli/commands/admin.h"
#include "cli/commands/commands.h"
#include "cli/commands/process.h"
#include "pipeline/admin/inspection.h"
#include "storage/base/text.h"

namespace weir {

namespace {

// Reads the copy back, so that damage shows now and not when it is needed.
Status CheckCopy(const std::shared_ptr<FileSystem>& copy, const char* verb,
                 const Copied& copied, const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const Inspection found,
                        Inspect(copy, stop, TellProgress));
  for (const std::string& finding : found.findings) Tell(Printable(finding));
  Tell(Cat(verb, " the commit of ",
           FormatTime(WindowOf(copied.committed_at, kSecond).first), " (",
           FormatBytes(copied.bytes), ") to ", copy->Describe("")));
  return found.findings.empty() ? OkStatus()
                                : DataLoss(
                                      "the copy is whole, but has the damage "
                                      "above; run `weir verify`");
}

}  // namespace

Status RunBackup(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  WEIR_RETURN_IF_ERROR(CheckOutside("the backup", arguments.path, config));
  if (IngesterRuns(config)) {
    v1::AdminRequest request;
    request.set_checkpoint(true);
    if (const Status status = Administer(config, request, stop).status();
        !status.ok())
      Tell(Cat("warning: copying the last commit, since ", status.message()));
  }
  const std::shared_ptr<FileSystem> backup = OpenDirectory(arguments.path);
  WEIR_ASSIGN_OR_RETURN(
      const Copied copied,
      Backup(OpenDirectory(config.data_dir), *backup, stop, TellProgress));
  return CheckCopy(backup, "copied", copied, stop);
}

Status RunRestore(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  WEIR_RETURN_IF_ERROR(CheckOutside("the backup", arguments.path, config));
  const std::shared_ptr<FileSystem> data = OpenDirectory(config.data_dir);
  WEIR_ASSIGN_OR_RETURN(
      const Copied copied,
      Restore(OpenDirectory(arguments.path), *data, stop, TellProgress));
  return CheckCopy(data, "restored", copied, stop);
}

}  // namespace weir
