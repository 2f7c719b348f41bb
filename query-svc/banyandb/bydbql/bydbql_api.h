#ifndef WEIR_QUERY_SVC_BANYANDB_BYDBQL_BYDBQL_API_H_
#define WEIR_QUERY_SVC_BANYANDB_BYDBQL_BYDBQL_API_H_

#include "banyandb/bydbql/v1/bydbql.pb.h"
#include "query-svc/exec/call.h"

namespace weir {

namespace bydbql = banyandb::bydbql::v1;

// Answers BydbQLService.Query: parses, binds and runs one statement, or
// continues its table at the request's page token.
Status AnswerBydbQl(Call& call, const bydbql::QueryRequest& request,
                    bydbql::QueryResponse& response);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_BYDBQL_API_H_
