#include "cli/commands/admin.h"
#include "cli/commands/commands.h"
#include "cli/commands/table_source.h"
#include "cli/output/printer.h"
#include "cli/output/process.h"
#include "pipeline/source/continuity.h"
#include "query-svc/api/null_columns.h"
#include "query-svc/api/weir_api.h"
#include "query-svc/exec/local_shards.h"

namespace weir {

namespace {

void Refresh(const InspectedPartition& one, bool skips_history,
             std::vector<PartitionStatus>& partitions) {
  auto known =
      std::ranges::find_if(partitions, [&](const PartitionStatus& other) {
        return other.topic == one.partition.topic &&
               other.partition == one.partition.partition;
      });
  const OffsetRange held = one.held.value_or(OffsetRange{});
  if (known == partitions.end()) {
    known = partitions.emplace(known);
    known->progress.next_offset = skips_history ? held.end : held.first;
    known->topic = one.partition.topic;
    known->partition = one.partition.partition;
  }
  PartitionProgress& progress = known->progress;
  if (!held.known) return;
  progress.end_offset = one.high_watermark;
  known->end_is_known = true;
  if (progress.in_outage()) progress.problem.clear();
  const Break broken = FindBreakByOffsets(one);
  if (broken.kind != Break::Kind::kNone)
    progress.SetProblem(broken.Explain(one));
}

// The stored ends are as old as the ingester's last look, and it may not run.
Status AskLog(const PartitionInspector& inspector, const Partitions& read,
              std::vector<PartitionStatus>& partitions) {
  for (const SourceConfig& source : inspector.sources) {
    const bool skips_history =
        source.start_at_latest &&
        !inspector.catalog.SourceFor(source.topic, source.topic).started;
    WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> topics,
                          inspector.TopicsOf(source));
    for (const std::string& topic : topics) {
      WEIR_ASSIGN_OR_RETURN(const std::vector<InspectedPartition> found,
                            inspector.InspectWithWatermarks(topic, read));
      for (const InspectedPartition& one : found)
        Refresh(one, skips_history, partitions);
    }
  }
  return OkStatus();
}

StatusOr<v1::Table> AskStatus(TableSource& source) {
  if (!source.config() || source.config()->cluster)
    return source.Ask(v1::StatusRequest());
  const StatusOr<std::unique_ptr<Preview>> preview =
      Preview::Open(*source.config(), {.rows = false});
  // The stored data may not fit today's config.
  if (!preview.ok()) return source.Ask(v1::StatusRequest());
  const View& view = (*preview)->view;
  QueryPool pool;
  QueryContext context(pool);
  LocalShards shards(view, context);
  WEIR_ASSIGN_OR_RETURN(std::vector<PartitionStatus> partitions,
                        ListPartitions(shards));
  if (const Status status =
          AskLog((*preview)->inspector(), view.progress.partitions, partitions);
      !status.ok())
    PrintNotice(
        Cat("warning: cannot ask the log for the lag: ", status.message()));
  v1::Table table;
  FillStatusTable(shards, *(*preview)->catalog->current(),
                  std::move(partitions), table);

  WEIR_RETURN_IF_ERROR(AddNullColumnNotices(shards, table));
  return table;
}

}  // namespace

Status RunStatus(const Arguments& arguments) {
  WEIR_ASSIGN_OR_RETURN(TableSource source, TableSource::Open(arguments));
  v1::StatusRequest of_shards;
  of_shards.set_shards(true);
  WEIR_ASSIGN_OR_RETURN(const v1::Table table, arguments.shards
                                                   ? source.Ask(of_shards)
                                                   : AskStatus(source));
  WEIR_RETURN_IF_ERROR(Print(Printer(arguments.output).Format(table)));
  // Scripts get one kind of line. A single node has no shards to list.
  if (!arguments.shards && arguments.output == OutputFormat::kTable &&
      (!source.config() || source.config()->cluster)) {
    if (const StatusOr<v1::Table> shards = source.Ask(of_shards); shards.ok())
      WEIR_RETURN_IF_ERROR(
          Print('\n' + Printer(arguments.output).Format(*shards)));
  }
  if (!table.notice().empty()) PrintNotice(table.notice());
  return OkStatus();
}

}  // namespace weir
