#ifndef WEIR_QUERY_SVC_BANYANDB_BYDBQL_SHOW_TOP_H_
#define WEIR_QUERY_SVC_BANYANDB_BYDBQL_SHOW_TOP_H_

#include "compute/sql/statement.h"
#include "query-svc/banyandb/measure_api.h"
#include "weir/v1/api.pb.h"

namespace weir {

// Each answers a SHOW TOP.
Status ShowTop(const Statement& statement, const View& view,
               QueryContext& context, measure::TopNResponse& response);
Status ShowTop(const Statement& statement, const View& view,
               QueryContext& context, v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_SHOW_TOP_H_
