#ifndef WEIR_COMPUTE_SQL_WHERE_BINDER_H_
#define WEIR_COMPUTE_SQL_WHERE_BINDER_H_

#include <optional>
#include <string>
#include <vector>

#include "compute/expressions/select.h"
#include "compute/sql/scope.h"
#include "compute/sql/statement.h"

namespace weir {

// Returns whether `name` stands for the time of a row. A column called `time`
// takes precedence.
bool NamesTime(const Statement::Name& name, const Scope& scope);

// Returns the times that satisfy `test`, which is a comparison with the time.
StatusOr<TimeRange> BindTimeCondition(const Statement& statement,
                                      const Statement::Condition& test);

// Converts a literal for comparison with a column that has one of `types`.
// Relative times count from `now`.
Status ConvertLiteral(const std::vector<Type>& types, int64_t now,
                      Value& value);

// Sets the filter and the time range of `select` from the WHERE and TIME
// clauses, and appends warnings for the user to `notices`.
Status BindWhere(const Statement& statement, const Scope& scope, Select& select,
                 std::vector<std::string>& notices);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_WHERE_BINDER_H_
