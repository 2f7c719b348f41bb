#include "pipeline/replay/replay.h"
#include "cli/commands/admin.h"
#include "cli/commands/commands.h"
#include "cli/output/printer.h"
#include "cli/output/process.h"
#include "query-svc/exec/table.h"

namespace weir {

namespace {

v1::Table ToTable(const v1::AdminReply& reply) {
  v1::Table table;
  for (const char* name :
       {"topic", "partition", "from", "to", "old_rows", "new_rows", "kept_rows",
        "old_rejected", "new_rejected"})
    AddColumn(table, name);
  for (const v1::ReplayedPartition& one : reply.replayed()) {
    v1::Table::Row& row = *table.add_rows();
    AddCell(row, ValueRef::String(one.topic()));
    for (const int64_t number :
         {int64_t{one.partition()}, one.from(), one.to(), one.old_rows(),
          one.new_rows(), one.kept_rows(), one.old_rejected(),
          one.new_rejected()})
      AddCell(row, ValueRef::Int(number));
  }
  return table;
}

}  // namespace

Status RunReplay(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  v1::AdminRequest request;
  v1::ReplayRequest& replay = *request.mutable_replay();
  replay.set_topic(arguments.topic);
  if (arguments.partition) replay.set_partition(*arguments.partition);
  *replay.mutable_from() = ToPosition(arguments.from);
  *replay.mutable_to() =
      ToPosition(arguments.to.empty() ? "latest" : arguments.to);
  replay.set_into(arguments.into);

  v1::AdminReply reply;
  request.set_dry_run(arguments.dry_run);
  if (arguments.dry_run && !config.cluster) {
    WEIR_ASSIGN_OR_RETURN(const auto preview,
                          Preview::Open(config, {.dead_letters = true}));
    WEIR_RETURN_IF_ERROR(
        PreviewReplay(replay, preview->inspector(), preview->view,
                      MemoryBudget::Of(config.memory_bytes), DecoderThreads(),
                      stop, TellProgress, reply));

  } else {
    WEIR_ASSIGN_OR_RETURN(reply, Administer(config, request, stop));
  }
  if (arguments.dry_run)
    reply.add_notes("this was a dry run, and changed nothing");
  WEIR_RETURN_IF_ERROR(Print(Printer(arguments.output).Format(ToTable(reply))));
  TellNotes(reply);
  return OkStatus();
}

}  // namespace weir
