#ifndef WEIR_QUERY_SVC_API_NULL_COLUMNS_H_
#define WEIR_QUERY_SVC_API_NULL_COLUMNS_H_

#include <string>
#include <vector>
#include "query-svc/exec/shard_set.h"
#include "weir/v1/api.pb.h"

namespace weir {

// A column that the config declares, and that has been null in every committed
// row. Usually its name or its path does not match the records.
struct NullColumn {
  SchemaKey resource;
  std::string name;
};

// Lists such columns. A resource without rows has none.
std::vector<NullColumn> FindNullColumns(const Catalog& catalog,
                                        const v1::Inventory& inventory);

// Adds a notice for each such column to the table of `weir status`.
Status AddNullColumnNotices(ShardSet& shards, v1::Table& status);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_NULL_COLUMNS_H_
