#ifndef WEIR_TESTS_SUPPORT_QUERIES_H_
#define WEIR_TESTS_SUPPORT_QUERIES_H_

#include <string>
#include <vector>

#include "query-svc/banyandb/bydbql/bydbql_api.h"
#include "tests/support/test_node.h"

namespace weir {

// Answers from the node's files and memory, as the query service would.
StatusOr<bydbql::QueryResponse> AskBydbQl(TestNode& node,
                                          const bydbql::QueryRequest& request);

// The statement's table over all pages, as lines of CSV with a heading and then
// the notices. An error is the only line.
std::vector<std::string> TableOf(TestNode& node, const std::string& query);

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_QUERIES_H_
