#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>

#include "cli/commands/commands.h"
#include "cli/commands/table_source.h"
#include "cli/output/bars.h"
#include "cli/output/printer.h"
#include "cli/output/process.h"
#include "common/base/text.h"
#include "common/base/timestamp.h"

namespace weir {

namespace {

StatusOr<v1::Table> AskTop(const Arguments& arguments, TableSource& source) {
  v1::TopRequest request;
  request.set_rule(IsValidUtf8(arguments.rule) ? arguments.rule
                                               : Printable(arguments.rule));
  request.set_n(arguments.count);
  const int64_t now = NowNanos();
  if (const auto from = ParseMoment(arguments.from, now))
    ToTimestamp(*from, *request.mutable_from());
  if (const auto to = ParseMoment(arguments.to, now))
    ToTimestamp(*to, *request.mutable_to());
  request.set_ascending(arguments.ascending);
  request.mutable_where()->insert(arguments.where.begin(),
                                  arguments.where.end());
  request.set_windows(arguments.windows);

  StatusOr<v1::Table> table = source.Ask(request);
  const bool in_config =
      source.config() && std::ranges::count(source.config()->declarations.rules,
                                            arguments.rule, &Rule::name) > 0;
  if (absl::IsNotFound(table.status()) && in_config) {
    return NotFound(
        "rule ", Quote(arguments.rule),
        " is new in the config; run `weir reload`, or start `weir serve` or "
        "`weir ingest` to apply it");
  }
  return table;
}

size_t TerminalWidth() {
  winsize size = {};
  ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
  return size.ws_col > 0 ? size.ws_col : 80;
}

Status Watch(const Arguments& arguments) {
  // It may ask for a password, which Ctrl-C must end. It starts no thread.
  WEIR_ASSIGN_OR_RETURN(TableSource source, TableSource::Open(arguments));
  const StopFlag& stop = StopOnSignals();
  const bool for_people = arguments.output == OutputFormat::kTable;
  const bool redraws = for_people && ::isatty(STDOUT_FILENO);
  Printer pages(arguments.output);
  BarChart bars;
  do {
    const StatusOr<v1::Table> table = AskTop(arguments, source);
    // The service may be starting, or restarting.
    if (!table.ok() && !absl::IsUnavailable(table.status()))
      return table.status();
    if (!for_people) {
      if (!table.ok()) PrintNotice(Cat(table.status().message()));
      if (table.ok()) WEIR_RETURN_IF_ERROR(Print(pages.Format(*table)));
      continue;
    }
    const std::string title =
        Cat(Printable(arguments.rule), " at ",
            FormatTime(WindowOf(NowNanos(), kSecond).first),
            table.ok() ? Cat(" (", source.DescribeFreshness(), ')') : "");
    std::string body = !table.ok() ? Cat(table.status().message(), '\n')
                       : !redraws || arguments.windows
                           ? Printer(arguments.output).Format(*table)
                       : table->rows().empty()
                           ? "nothing ranks yet\n"
                           : bars.Draw(*table, TerminalWidth());
    if (table.ok() && !table->notice().empty())
      body += Printable(table->notice()) + '\n';
    WEIR_RETURN_IF_ERROR(
        Print(Cat(redraws ? "\x1b[H\x1b[2J" : "", title, '\n', body, '\n')));
  } while (stop.Sleep(kSecond));
  return OkStatus();
}

}  // namespace

Status RunTop(const Arguments& arguments) {
  if (arguments.watch) return Watch(arguments);
  WEIR_ASSIGN_OR_RETURN(TableSource source, TableSource::Open(arguments));
  WEIR_ASSIGN_OR_RETURN(const v1::Table table, AskTop(arguments, source));
  WEIR_RETURN_IF_ERROR(Print(Printer(arguments.output).Format(table)));
  if (!table.notice().empty()) PrintNotice(Printable(table.notice()));
  source.WarnUnlessLive();
  return OkStatus();
}

}  // namespace weir
