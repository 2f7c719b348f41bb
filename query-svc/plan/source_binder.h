#ifndef WEIR_QUERY_SVC_PLAN_SOURCE_BINDER_H_
#define WEIR_QUERY_SVC_PLAN_SOURCE_BINDER_H_

#include <string>
#include <vector>

#include "compute/sql/statement.h"
#include "query-svc/plan/scope.h"
#include "storage/scan/view.h"

namespace weir {

// The groups that the statement names, each of which exists.
StatusOr<std::vector<std::string>> NamedGroups(const Statement& statement,
                                               const Catalog& catalog);

// Finds what a SELECT reads. It may leave out the kind, and the group as long
// as only one has that name.
StatusOr<Scope> BindSource(const Statement& statement, const View& view);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PLAN_SOURCE_BINDER_H_
