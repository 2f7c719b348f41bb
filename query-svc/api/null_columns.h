#ifndef WEIR_QUERY_SVC_API_NULL_COLUMNS_H_
#define WEIR_QUERY_SVC_API_NULL_COLUMNS_H_

#include <string>
#include <vector>

#include "compute/context/query_context.h"
#include "storage/scan/view.h"
#include "weir/v1/api.pb.h"

namespace weir {

// A column that the config declares, and that has been null in every committed
// row. Usually its name or its path does not match the records.
struct NullColumn {
  SchemaKey resource;
  std::string name;
};

// A resource without rows has none. In a cluster this asks the shards.
StatusOr<std::vector<NullColumn>> FindNullColumns(const View& view,
                                                  QueryContext& context);

// Adds a line for each of them to the notice of the table of `weir status`.
Status NoteNullColumns(const View& view, QueryContext& context,
                       v1::Table& status);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_NULL_COLUMNS_H_
