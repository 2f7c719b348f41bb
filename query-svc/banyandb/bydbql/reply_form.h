#ifndef WEIR_QUERY_SVC_BANYANDB_BYDBQL_REPLY_FORM_H_
#define WEIR_QUERY_SVC_BANYANDB_BYDBQL_REPLY_FORM_H_

#include "query-svc/banyandb/bydbql/select_binder.h"
#include "query-svc/plan/selection.h"

namespace weir {

// Each completes `bound` for one form of reply. Requires: its plan has its
// order.
void LayOutMessage(const Selection& selection, BoundSelect& bound);
void LayOutTable(Selection selection, BoundSelect& bound);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_REPLY_FORM_H_
