#include "pipeline/maintenance/delete.h"
#include "cli/commands/admin.h"
#include "cli/commands/commands.h"
#include "cli/commands/setup.h"
#include "cli/output/printer.h"
#include "cli/output/process.h"
#include "query-svc/api/query_service.h"
#include "query-svc/exec/run_select.h"
#include "query-svc/exec/table.h"
#include "storage/scan/scan.h"

namespace weir {

namespace {

StatusOr<std::optional<int64_t>> CountInCluster(
    const Config& config, const v1::DeleteRequest& request) {
  const std::unique_ptr<IngesterClient> ingester = DialIngester(config);
  QueryService service(OpenDirectory(config.data_dir), ingester.get(),
                       config.query, config.cluster);
  Caller caller;
  Call call = service.Begin(caller);
  WEIR_ASSIGN_OR_RETURN(const auto shards, call.Open({}));
  const View& view = shards->view();
  WEIR_ASSIGN_OR_RETURN(
      const Tombstone planned,
      PlanDelete(request, view.catalog(), view.progress.partitions));
  const Select count = {
      .resources = {view.catalog().FindResource(planned.schema.id)},
      .times = planned.times,
      .filter = planned.filter,
      .terms = {{.source = Term::Source::kRow,
                 .reducer = Reducer::kCount,
                 .result = Type::kInt}},
      .grouped = true,
      .emit_row_for_empty_input = true};
  const StatusOr<std::vector<ResultRow>> rows = RunSelect(*shards, count);
  return rows.ok() ? std::optional(rows->at(0).values.at(0).number)
                   : std::nullopt;
}

// The rows that a query sees now. Nothing if damage is in the way.
StatusOr<std::optional<int64_t>> CountRows(const Config& config,
                                           const v1::DeleteRequest& request) {
  WEIR_ASSIGN_OR_RETURN(const auto preview, Preview::Open(config, {}));
  WEIR_ASSIGN_OR_RETURN(const Tombstone planned,
                        PlanDelete(request, *preview->catalog->current(),
                                   preview->view.progress.partitions));
  const std::shared_ptr<const Resource> resource =
      preview->view.catalog().FindResource(request.group(), request.name());
  if (resource == nullptr) return 0;
  int64_t count = 0;
  const Status status =
      Scan(preview->view, *resource,
           {.times = TimeSet(planned.times), .filter = planned.filter},
           [&](const Rows& rows) {
             count += static_cast<int64_t>(rows.batch.size());
             return OkStatus();
           });
  if (absl::IsDataLoss(status)) return std::nullopt;
  WEIR_RETURN_IF_ERROR(status);
  return count;
}

}  // namespace

Status RunDelete(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  v1::AdminRequest request;
  v1::DeleteRequest& deletion = *request.mutable_deletion();
  deletion.set_group(arguments.group);
  deletion.set_name(arguments.name);
  deletion.mutable_where()->insert(arguments.where.begin(),
                                   arguments.where.end());
  WEIR_ASSIGN_OR_RETURN(const TimeRange times,
                        ToTimes(arguments.from, arguments.to));
  deletion.mutable_times()->set_first(times.first);
  deletion.mutable_times()->set_last(times.last);

  WEIR_ASSIGN_OR_RETURN(const std::optional<int64_t> rows,
                        config.cluster ? CountInCluster(config, deletion)
                                       : CountRows(config, deletion));
  v1::AdminReply reply;
  if (arguments.dry_run) {
    reply.add_notes("this was a dry run, and changed nothing");
  } else {
    WEIR_ASSIGN_OR_RETURN(reply, Administer(config, request, stop));
  }
  v1::Table table;
  AddColumn(table, "deleted_rows");
  AddCell(*table.add_rows(), rows ? ValueRef::Int(*rows) : ValueRef{});
  WEIR_RETURN_IF_ERROR(Print(Printer(arguments.output).Format(table)));
  TellNotes(reply);
  return OkStatus();
}

}  // namespace weir
