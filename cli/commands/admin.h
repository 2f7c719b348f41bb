// What the commands that change data have in common.

#ifndef WEIR_CLI_COMMANDS_ADMIN_H_
#define WEIR_CLI_COMMANDS_ADMIN_H_

#include <memory>

#include "cli/commands/setup.h"
#include "common/rpc/ingester_client.h"
#include "pipeline/source/partition_inspector.h"
#include "storage/scan/store_reader.h"
#include "weir/v1/admin.pb.h"

namespace weir {

// Sends `request` to the running ingester, or executes it in this process if
// none runs. Progress is printed to standard error.
StatusOr<v1::AdminReply> Administer(const Config& config,
                                    v1::AdminRequest request,
                                    const StopFlag& stop);

// Returns true if a process has locked the data directory.
bool IsIngesterRunning(const Config& config);

// Fails if root is about to write to another user's data directory. That would
// leave files that the ingester's user can neither change nor remove.
Status CheckOwner(const Config& config);

// These print a command's progress, and the notes in its reply, to standard
// error.
void TellProgress(const ProgressNote& note);
void TellNotes(const v1::AdminReply& reply);

// A read-only view of the stored data and the log under the current config, for
// dry runs and checks.
struct Preview {
  // `config` must outlive the preview. If there is no data yet, the view is
  // empty.
  static StatusOr<std::unique_ptr<Preview>> Open(const Config& config,
                                                 const ViewNeeds& needs);

  PartitionInspector inspector() { return {*sources, *log, *catalog}; }

  const std::vector<SourceConfig>* sources;
  std::unique_ptr<Log> log;
  View view;
  std::unique_ptr<LiveCatalog> catalog;
};

// Converts an option that names a position in a topic. Requires:
// ParseArguments() has accepted `text`.
v1::Position ToPosition(std::string_view text);

// Converts --from and --to to a time range. Requires: each is empty, or
// ParseArguments() has accepted it.
StatusOr<TimeRange> ToTimes(std::string_view from, std::string_view to);

// Fails if `dir` lies in the data directory. `what` names `dir` in the message,
// such as "the backup".
Status CheckOutside(std::string_view what, const std::string& dir,
                    const Config& config);

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_ADMIN_H_
