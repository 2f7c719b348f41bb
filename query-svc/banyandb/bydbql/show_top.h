#ifndef WEIR_QUERY_SVC_BANYANDB_BYDBQL_SHOW_TOP_H_
#define WEIR_QUERY_SVC_BANYANDB_BYDBQL_SHOW_TOP_H_

#include "compute/sql/statement.h"
#include "query-svc/banyandb/measure_api.h"
#include "weir/v1/api.pb.h"

namespace weir {

// These bind and run a SHOW TOP statement, one for each form of reply.
Status ShowTop(const Statement& statement, ShardSet& shards,
               measure::TopNResponse& response);
Status ShowTop(const Statement& statement, ShardSet& shards, v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_SHOW_TOP_H_
