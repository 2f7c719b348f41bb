#ifndef WEIR_QUERY_SVC_BANYANDB_BYDBQL_REPLY_FORM_H_
#define WEIR_QUERY_SVC_BANYANDB_BYDBQL_REPLY_FORM_H_

#include "compute/sql/selection.h"
#include "query-svc/banyandb/bydbql/select_binder.h"

namespace weir {

// These add the terms that a reply shows to `bound.select`. The first sets
// `bound.layout` for one of BanyanDB's messages, and the second sets
// `bound.columns` for a table. Requires: BindClauses() has run.
void LayOutMessage(const Selection& selection, BoundSelect& bound);
void LayOutTable(Selection selection, BoundSelect& bound);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_REPLY_FORM_H_
