#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "cli/commands/admin.h"
#include "cli/commands/commands.h"
#include "cli/commands/setup.h"
#include "cli/output/printer.h"
#include "cli/output/process.h"
#include "common/base/text.h"
#include "common/rpc/shard_client.h"
#include "formats/export/export.h"
#include "pipeline/engine/progress.h"
#include "query-svc/exec/table.h"

namespace weir {
namespace {

v1::Table ToTable(const FileSystem& out,
                  const std::vector<ExportedFile>& files) {
  v1::Table table;
  for (const char* name :
       {"path", "first", "last", "series", "values", "bytes"})
    AddColumn(table, name);
  for (const ExportedFile& file : files) {
    v1::Table::Row& row = *table.add_rows();
    AddCell(row, ValueRef::String(Printable(out.Describe(file.path))));
    for (const int64_t time : {file.times.first, file.times.last})
      AddCell(row, {Type::kTimestamp, time});
    for (const uint64_t count : {file.series, file.values, file.bytes})
      AddCell(row, ValueRef::Int(static_cast<int64_t>(count)));
  }
  return table;
}

using Exporter = StatusOr<ExportResult> (*)(const View&, const ExportOptions&,
                                            FileSystem&);

StatusOr<ExportResult> ExportStore(const Config& config, Exporter exporter,
                                   const ExportOptions& options,
                                   FileSystem& out) {
  WEIR_ASSIGN_OR_RETURN(
      const View view,
      StoreReader(OpenDirectory(config.data_dir), DialIngester(config).get())
          .Open({}));
  return exporter(view, options, out);
}

// No series lies in two shards, so each gives an export of its own.
StatusOr<ExportResult> ExportShards(const Config& config, Exporter exporter,
                                    const ExportOptions& options,
                                    FileSystem& out) {
  v1::AdminRequest commit;
  commit.set_checkpoint(true);
  if (IsIngesterRunning(config))
    WEIR_RETURN_IF_ERROR(Administer(config, commit, StopFlag()).status());
  WEIR_ASSIGN_OR_RETURN(const std::vector<ShardId> shards,
                        ListShards(config.data_dir));
  ExportResult all;
  for (const ShardId shard : shards) {
    WEIR_ASSIGN_OR_RETURN(
        const View view,
        StoreReader(OpenDirectory(ShardPath(config.data_dir, shard)), nullptr)
            .Open({}));
    if (!view.progress.shard.complete)
      return Unavailable("shard ", shard, " is still being filled");
    const std::string dir = Cat("shard-", shard);
    WEIR_ASSIGN_OR_RETURN(
        const ExportResult own,
        exporter(view, options, *OpenDirectory(out.Describe(dir))));
    for (const ExportedFile& file : own.files)
      all.files.emplace_back(file).path = Cat(dir, '/', file.path);
    for (const std::string& omission : own.omissions)
      all.omissions.push_back(Cat("shard ", shard, ": ", omission));
  }
  all.omissions.push_back(Cat("this node holds ",
                              NameShards({shards.begin(), shards.end()}),
                              "; export any others on their nodes"));
  return all;
}

}  // namespace

Status RunExport(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  WEIR_ASSIGN_OR_RETURN(const TimeRange times,
                        ToTimes(arguments.from, arguments.to));
  WEIR_RETURN_IF_ERROR(CheckOutside("the export", arguments.path, config));
  const std::shared_ptr<FileSystem> out =
      OpenDirectory((std::filesystem::path(arguments.path) / "").parent_path());
  WEIR_ASSIGN_OR_RETURN(std::vector<std::string> present, out->List(""));
  std::erase(present, "lost+found");
  if (!present.empty())
    return FailedPrecondition(
        out->Describe(""),
        " is not empty; give each export a directory of its own");
  ProgressPace pace;
  const auto watch = [&](int64_t time, const std::string& measure) {
    if (pace.Due())
      PrintNotice(
          Cat("writing ", Printable(measure), " from ", FormatTime(time)));
    return stop.IsSet() ? Cancelled("the export was stopped, and is not whole")
                        : OkStatus();
  };
  const ExportOptions options = {arguments.group, times,
                                 !arguments.no_start_timestamps, watch};
  const Exporter exporter =
      arguments.system == "tsm" ? ExportTsm : ExportPrometheus;
  WEIR_ASSIGN_OR_RETURN(const ExportResult result,
                        (config.cluster ? ExportShards : ExportStore)(
                            config, exporter, options, *out));
  WEIR_RETURN_IF_ERROR(
      Print(Printer(arguments.output).Format(ToTable(*out, result.files))));
  for (const std::string& omission : result.omissions) PrintNotice(omission);
  // Its head holds up to three hours.
  if (arguments.system != "tsm" && !result.files.empty() &&
      result.files.back().times.last > NowNanos() - 3 * kHour)
    PrintNotice(
        "warning: a Prometheus that has data of its own drops the samples in "
        "its log that lie before the end of these blocks; for such a server, "
        "export with --to -3h");
  if (result.files.empty())
    PrintNotice(
        Cat("group ", Quote(arguments.group), " has nothing to export"));
  return OkStatus();
}

}  // namespace weir
