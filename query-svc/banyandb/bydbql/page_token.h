#ifndef WEIR_QUERY_SVC_BANYANDB_BYDBQL_PAGE_TOKEN_H_
#define WEIR_QUERY_SVC_BANYANDB_BYDBQL_PAGE_TOKEN_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "compute/expressions/select.h"
#include "query-svc/exec/shard_set.h"

namespace weir {

// Says where the next page of a table starts, and names the views that the
// first page read. Clients see it as an opaque string.
struct PageToken {
  // `query_hash` ties a token to one statement and its parameters. Decode()
  // returns InvalidArgument for a token that is damaged or has another hash.
  static StatusOr<PageToken> Decode(const std::string& text,
                                    uint64_t query_hash);
  std::string Encode(uint64_t query_hash) const;

  // The time of the first page, so that relative times mean the same on all
  // pages.
  int64_t now = 0;
  // What is left of the statement's limit.
  uint64_t rows_left = 0;
  // How many rows the next page should have.
  uint64_t page_rows = 0;
  // The ID that Call::Pin() returned.
  uint64_t pinned_view = 0;
  // A hash of the table's headings, which detects a change of the schema.
  uint64_t columns = 0;
  // Empty on a single node.
  ShardViews shard_views;
  // Becomes Select::ids_before.
  bool ids_before = false;
  // The position of the last row so far, and its value for each key of
  // Select::row_order.
  RowPosition position;
  std::vector<Value> order_values;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_PAGE_TOKEN_H_
