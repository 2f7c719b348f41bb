// `check`, `compact`, `reload` and `reset`.

#include "cli/commands/admin.h"
#include "cli/commands/commands.h"
#include "cli/commands/config_check.h"
#include "cli/output/process.h"
#include "common/base/text.h"
#include "pipeline/maintenance/reset.h"
#include "storage/manifest/root_file.h"

namespace weir {

Status RunCheck(const Arguments& arguments) {
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> warnings,
                        CheckConfig(config, arguments.offline));
  TellWarnings(warnings);
  return Print(Cat(arguments.config, " is valid\n"));
}

Status RunCompact(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  if (!config.cluster)
    WEIR_RETURN_IF_ERROR(
        StoreReader(OpenDirectory(config.data_dir), nullptr).Open({}).status());
  v1::AdminRequest request;
  request.set_compact(true);
  WEIR_ASSIGN_OR_RETURN(const v1::AdminReply reply,
                        Administer(config, request, stop));
  TellNotes(reply);
  return OkStatus();
}

Status RunReload(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  if (!IsIngesterRunning(config))
    return FailedPrecondition("no ingester runs on ", config.data_dir,
                              "; the next to start reads the config");
  v1::AdminRequest request;
  request.set_reload(true);
  // The ingester itself decides whether it takes the config.
  const StatusOr<std::vector<std::string>> warnings = CheckConfig(config, true);
  WEIR_ASSIGN_OR_RETURN(const v1::AdminReply reply,
                        Administer(config, request, stop));
  if (warnings.ok()) TellWarnings(*warnings);
  TellNotes(reply);
  return OkStatus();
}

Status RunReset(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  v1::AdminRequest request;
  v1::ResetRequest& reset = *request.mutable_reset();
  reset.set_topic(arguments.topic);
  if (arguments.partition) reset.set_partition(*arguments.partition);
  *reset.mutable_to() = ToPosition(arguments.to);

  v1::AdminReply reply;
  request.set_dry_run(arguments.dry_run);
  if (arguments.dry_run && !config.cluster) {
    WEIR_ASSIGN_OR_RETURN(const auto preview,
                          Preview::Open(config, {.rows = false}));
    WEIR_ASSIGN_OR_RETURN(const std::vector<Reset> resets,
                          PlanResets(reset, preview->inspector(),
                                     preview->view.progress.partitions, stop));
    for (const Reset& one : resets) reply.add_notes(one.Describe());
  } else {
    WEIR_ASSIGN_OR_RETURN(reply, Administer(config, request, stop));
  }
  for (const std::string& note : reply.notes())
    WEIR_RETURN_IF_ERROR(Print(Printable(note) + '\n'));
  if (reply.notes().empty()) PrintNotice("there is nothing to reset");
  if (arguments.dry_run) PrintNotice("this was a dry run, and changed nothing");
  return OkStatus();
}

}  // namespace weir
