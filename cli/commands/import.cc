#include <utility>

#include <filesystem>
#include "cli/commands/admin.h"
#include "cli/commands/commands.h"
#include "cli/output/printer.h"
#include "cli/output/process.h"
#include "common/base/text.h"
#include "query-svc/exec/table.h"

namespace weir {

Status RunImport(const Arguments& arguments) {
  const StopFlag& stop = StopOnSignals();
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  WEIR_ASSIGN_OR_RETURN(const TimeRange times,
                        ToTimes(arguments.from, arguments.to));
  std::error_code error;
  v1::AdminRequest request;
  v1::ImportRequest& import = *request.mutable_import();
  const std::filesystem::path real =
      std::filesystem::canonical(arguments.path, error);
  if (error)
    return NotFound("cannot read ", Printable(arguments.path), ": ",
                    error.message());
  // What lies beside a link may belong to what it leads to, so links stay
  // unless that would change the meaning.
  const std::filesystem::path typed =
      (std::filesystem::absolute(arguments.path, error) / "")
          .lexically_normal()
          .parent_path();
  import.set_path(std::filesystem::equivalent(typed, real, error) ? typed
                                                                  : real);
  import.set_format(arguments.system == "tsm" ? v1::ImportRequest::TSM
                                              : v1::ImportRequest::PROMETHEUS);
  import.set_group(arguments.group);
  import.mutable_times()->set_first(times.first);
  import.mutable_times()->set_last(times.last);
  import.set_skip_damaged(arguments.skip_damaged);
  import.set_ignore_deletes(arguments.ignore_deletes);
  WEIR_ASSIGN_OR_RETURN(const v1::AdminReply reply,
                        Administer(config, request, stop));

  const v1::Imported& imported = reply.imported();
  v1::Table table;
  v1::Table::Row& row = *table.add_rows();
  for (const auto& [name, count] : {std::pair("values", imported.values()),
                                    {"rows", imported.rows()},
                                    {"rejected", imported.rejected()},
                                    {"expired", imported.expired()},
                                    {"damaged", imported.damaged()}}) {
    AddColumn(table, name);
    AddCell(row, ValueRef::Int(count));
  }
  WEIR_RETURN_IF_ERROR(Print(Printer(arguments.output).Format(table)));
  TellNotes(reply);
  if (imported.values() == 0)
    PrintNotice(times == TimeRange::All()
                    ? "the files hold no values"
                    : "the files hold no values between --from and --to");
  if (imported.rejected() > 0)
    PrintNotice("`weir dead-letters` lists the rejected rows");
  if (imported.expired() > 0)
    PrintNotice(Cat("the expired rows are older than the ttl of group ",
                    Quote(arguments.group),
                    "; to keep them, raise it and import again"));
  return OkStatus();
}

}  // namespace weir
