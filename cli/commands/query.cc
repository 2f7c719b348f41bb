#include <algorithm>
#include <cmath>
#include <iostream>
#include <iterator>
#include <optional>
#include <string>

#include "absl/strings/str_split.h"
#include "cli/commands/commands.h"
#include "cli/commands/table_source.h"
#include "cli/output/printer.h"
#include "cli/output/process.h"
#include "common/base/text.h"
#include "common/base/unicode.h"
#include "compute/sql/lexer.h"
#include "query-svc/banyandb/bydbql/bydbql_api.h"

namespace weir {
namespace {

// Appends the line of `query` that `error` points at, and a caret below it.
Status AppendCaret(const std::string& query, const Status& error) {
  constexpr size_t kMostBefore = 60;
  constexpr size_t kMostShown = 100;
  const std::optional<std::string> position = kQueryPosition.ValueIn(error);
  if (!position) return error;
  const size_t colon = position->find(':');
  size_t line = ParseUint(position->substr(0, colon)).value_or(1);
  // The position may come from a server, so it is not trusted to be in range.
  const size_t column = std::min<size_t>(
      ParseUint(position->substr(colon + 1)).value_or(1), query.size() + 1);
  std::string_view text = WithoutByteOrderMark(query);
  for (; line > 1 && text.find('\n') != text.npos; --line)
    text.remove_prefix(text.find('\n') + 1);
  text = text.substr(0, text.find('\n'));
  const size_t first = column > kMostBefore ? column - kMostBefore : 1;
  std::string shown;
  size_t at = 0;
  for (const char c : text) {
    at += (c & 0xc0) != 0x80;
    if (at >= first && at < first + kMostShown)
      shown += static_cast<uint8_t>(c) < ' ' ? ' ' : c;
  }
  return MakeError(error.code(),
                   {error.message(), "\n  ", Printable(shown), "\n  ",
                    std::string(column - std::min(column, first), ' '), '^'});
}

void TellTrace(const banyandb::common::v1::Span& span, size_t depth) {
  std::string line =
      Cat(std::string(2 * depth, ' '), span.message(), ' ',
          std::round(static_cast<double>(span.duration()) / 1e3) / 1e3, " ms");
  for (const auto& tag : span.tags())
    line += Cat(", ", tag.key(), ": ", tag.value());
  PrintNotice(Printable(line));
  for (const auto& child : span.children()) TellTrace(child, depth + 1);
}

StatusOr<bydbql::QueryRequest> MakeRequest(const Arguments& arguments) {
  bydbql::QueryRequest request;
  request.set_as_table(true);
  request.set_query(arguments.query != "-"
                        ? arguments.query
                        : WideToUtf8({std::istreambuf_iterator(std::cin), {}}));
  if (!IsValidUtf8(request.query()))
    return InvalidArgument("the query is not UTF-8");
  for (const std::string& parameter : arguments.parameters) {
    if (!IsValidUtf8(parameter))
      return InvalidArgument("--param ", Quote(parameter), " is not UTF-8");
    request.add_params()->mutable_str()->set_value(parameter);
  }
  return request;
}

}  // namespace

Status RunQuery(const Arguments& arguments) {
  WEIR_ASSIGN_OR_RETURN(bydbql::QueryRequest request, MakeRequest(arguments));
  WEIR_ASSIGN_OR_RETURN(TableSource source, TableSource::Open(arguments));
  Printer printer(arguments.output);
  uint64_t printed = 0;
  do {
    bydbql::QueryResponse response;
    if (const Status status = source.Ask(request, response); !status.ok())
      return printed == 0 ? AppendCaret(request.query(), status)
                          : Annotate(status, "the result is cut short after ",
                                     printed, " rows");
    const v1::Table& page = response.table_result();
    WEIR_RETURN_IF_ERROR(Print(printer.Format(page)));
    printed += page.rows_size();
    for (const absl::string_view notice :
         absl::StrSplit(page.notice(), '\n', absl::SkipEmpty()))
      PrintNotice(Printable(Cat("note: ", notice)));
    for (const auto& span : page.trace().spans()) TellTrace(span, 0);
    request.set_page(page.next_page());
  } while (!request.page().empty());
  source.WarnUnlessLive();
  return OkStatus();
}

}  // namespace weir
