#ifndef WEIR_COMPUTE_SQL_CONDITION_PARSER_H_
#define WEIR_COMPUTE_SQL_CONDITION_PARSER_H_

#include "compute/sql/statement.h"
#include "compute/sql/token_reader.h"

namespace weir {

// Reads the condition after WHERE, or after the HAVING of a GROUP BY. A chain
// of the same logical operator becomes one node.
StatusOr<Statement::Condition> ParseCondition(TokenReader& in);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_CONDITION_PARSER_H_
