#include "tests/support/queries.h"

#include "absl/strings/str_split.h"
#include "cli/output/printer.h"
#include "tests/support/matchers.h"

namespace weir {

StatusOr<bydbql::QueryResponse> AskBydbQl(TestNode& node,
                                          const bydbql::QueryRequest& request) {
  // The pages of a statement are separate calls.
  static PinnedViews* const pinned_views = new PinnedViews();
  QueryPool pool = {.threads = 2};
  Caller caller;
  Call call(node.reader(), nullptr, nullptr, pool, *pinned_views, caller);
  bydbql::QueryResponse response;
  WEIR_RETURN_IF_ERROR(AnswerBydbQl(call, request, response));
  return response;
}

std::vector<std::string> TableOf(TestNode& node, const std::string& query) {
  bydbql::QueryRequest request;
  request.set_query(query);
  request.set_as_table(true);
  Printer printer(OutputFormat::kCsv);
  std::string text;
  do {
    const StatusOr<bydbql::QueryResponse> response = AskBydbQl(node, request);
    if (!response.ok()) return {ErrorOf(response)};
    text += printer.Format(response->table_result()) +
            response->table_result().notice();
    request.set_page(response->table_result().next_page());
  } while (!request.page().empty());
  return absl::StrSplit(text, '\n', absl::SkipEmpty());
}

}  // namespace weir
