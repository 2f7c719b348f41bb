#ifndef WEIR_COMPUTE_SQL_CONDITION_PARSER_H_
#define WEIR_COMPUTE_SQL_CONDITION_PARSER_H_

#include "compute/sql/statement.h"
#include "compute/sql/token_reader.h"

namespace weir {

// Reads what follows WHERE, or the HAVING after GROUP BY. A chain of one
// operator becomes one node.
StatusOr<Statement::Condition> ParseCondition(TokenReader& in);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_CONDITION_PARSER_H_
