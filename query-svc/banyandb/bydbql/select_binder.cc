#include "query-svc/banyandb/bydbql/select_binder.h"

#include "compute/sql/clause_binder.h"
#include "compute/sql/selection.h"
#include "compute/sql/source_binder.h"
#include "query-svc/banyandb/bydbql/reply_form.h"

namespace weir {

StatusOr<BoundSelect> BindSelect(const Statement& statement, const View& view,
                                 bool as_table) {
  WEIR_ASSIGN_OR_RETURN(const Scope scope, BindSource(statement, view));
  BoundSelect bound;
  WEIR_ASSIGN_OR_RETURN(const Selection selection,
                        Selection::Bind(statement, scope, bound.notices));
  const bool tabular = as_table || !selection.fits_banyandb_reply;
  Select& select = bound.select;

  bound.whole_traces = statement.kind == Kind::kTrace && !selection.grouped;
  select.offset = statement.offset;
  if (statement.limit == 0 && (!tabular || bound.whole_traces))
    bound.default_limit = DefaultLimit(scope.kind());
  select.limit = statement.limit != 0
                     ? statement.limit
                     : bound.default_limit.value_or(UINT64_MAX);
  WEIR_RETURN_IF_ERROR(BindClauses(selection, tabular, select, bound.notices));
  tabular ? LayOutTable(selection, bound) : LayOutMessage(selection, bound);
  return bound;
}

}  // namespace weir
