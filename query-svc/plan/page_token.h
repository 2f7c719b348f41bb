#ifndef WEIR_QUERY_SVC_PLAN_PAGE_TOKEN_H_
#define WEIR_QUERY_SVC_PLAN_PAGE_TOKEN_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "compute/expressions/select.h"

namespace weir {

// Where a table goes on. It holds the last row's position, and names the views
// that the first page read.
struct PageToken {
  // `query_hash` ties the token to one statement and its parameters.
  static StatusOr<PageToken> Decode(const std::string& text,
                                    uint64_t query_hash);
  std::string Encode(uint64_t query_hash) const;

  // That of the first page, so that relative times stand still.
  int64_t now = 0;
  // What is left of the statement's limit.
  uint64_t rows_left = 0;
  uint64_t page_rows = 0;
  // Of Call::Pin().
  uint64_t pinned_view = 0;
  // A hash of the table's headings.
  uint64_t columns = 0;
  // See Select.
  ShardViews shard_views;
  bool ids_before = false;
  Place place;
  // One for each key of the rows' order.
  std::vector<Value> order_values;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PLAN_PAGE_TOKEN_H_
