#ifndef WEIR_COMPUTE_SQL_SOURCE_BINDER_H_
#define WEIR_COMPUTE_SQL_SOURCE_BINDER_H_

#include <string>
#include <vector>

#include "compute/sql/scope.h"
#include "compute/sql/statement.h"
#include "storage/scan/view.h"

namespace weir {

// Returns the groups in the statement's IN clause, or an error if one does not
// exist.
StatusOr<std::vector<std::string>> NamedGroups(const Statement& statement,
                                               const Catalog& catalog);

// Resolves the FROM clause. A statement may omit the kind of resource, and may
// omit the group if only one group has a resource of that name. `view` must
// outlive the scope.
StatusOr<Scope> BindSource(const Statement& statement, const View& view);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_SOURCE_BINDER_H_
