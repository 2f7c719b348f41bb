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

// Has the ingester carry out the command, or carries it out here if none runs.
// Progress goes to standard error.
StatusOr<v1::AdminReply> Administer(const Config& config,
                                    v1::AdminRequest request,
                                    const StopFlag& stop);

// Whether a process holds the data directory.
bool IngesterRuns(const Config& config);

// For a command that is about to write there itself. Root would leave files
// that the ingester's user can neither change nor remove.
Status CheckOwner(const Config& config);

void TellProgress(const ProgressNote& note);
void TellNotes(const v1::AdminReply& reply);

// The data and the log as a command would find them under today's config, for
// one that changes nothing.
struct Preview {
  // `config` must outlive the preview. With no data yet, the view is empty.
  static StatusOr<std::unique_ptr<Preview>> Open(const Config& config,
                                                 const ViewNeeds& needs);

  PartitionInspector inspector() { return {*sources, *log, *catalog}; }

  const std::vector<SourceConfig>* sources;
  std::unique_ptr<Log> log;
  View view;
  std::unique_ptr<LiveCatalog> catalog;
};

// Requires: the arguments' parser has accepted `text`.
v1::Position ToPosition(std::string_view text);

// What --from and --to leave. Requires: the same, or they are empty.
StatusOr<TimeRange> ToTimes(std::string_view from, std::string_view to);

// Refuses a directory for `what`, such as "the backup", that lies in the data
// directory.
Status CheckOutside(std::string_view what, const std::string& dir,
                    const Config& config);

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_ADMIN_H_
