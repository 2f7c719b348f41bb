#ifndef WEIR_COMPUTE_SQL_CLAUSE_BINDER_H_
#define WEIR_COMPUTE_SQL_CLAUSE_BINDER_H_

#include <string>
#include <vector>
#include "compute/expressions/select.h"
#include "compute/sql/selection.h"

namespace weir {

// Fills `select` from the FROM, WHERE, GROUP BY, HAVING, ORDER BY and TOP
// clauses of the statement that `selection` belongs to, and appends warnings
// for the user to `notices`. The caller adds the terms that the reply shows.
//
// With `order_groups_by_keys`, groups that ORDER BY leaves tied are ordered by
// their keys, and otherwise by their first rows. Requires: the offset and the
// limit of `select` are set.
Status BindClauses(const Selection& selection, bool order_groups_by_keys,
                   Select& select, std::vector<std::string>& notices);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_CLAUSE_BINDER_H_
