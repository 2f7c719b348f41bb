#ifndef WEIR_QUERY_SVC_PLAN_WHERE_BINDER_H_
#define WEIR_QUERY_SVC_PLAN_WHERE_BINDER_H_

#include <optional>
#include <string>
#include <vector>

#include "compute/expressions/select.h"
#include "compute/sql/statement.h"
#include "query-svc/plan/scope.h"

namespace weir {

// Whether the name stands for the time of a row. A column of that name comes
// first.
bool NamesTime(const Statement::Name& name, const Scope& scope);

// Takes a condition on the time, and gives the times that pass it.
StatusOr<TimeRange> BindTimeCondition(const Statement& statement,
                                      const Statement::Condition& test);

// Gives a literal the type of what it is compared with, which has one of
// `types`.
Status ConvertLiteral(const std::vector<Type>& types, int64_t now,
                      Value& value);

// Sets the plan's filter and times, and adds what their reader should know.
Status BindWhere(const Statement& statement, const Scope& scope, Select& select,
                 std::vector<std::string>& notices);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PLAN_WHERE_BINDER_H_
