#ifndef WEIR_COMPUTE_SQL_ITEM_PARSER_H_
#define WEIR_COMPUTE_SQL_ITEM_PARSER_H_

#include "compute/sql/statement.h"
#include "compute/sql/token_reader.h"

namespace weir {

// Reads the name of an aggregate function.
StatusOr<Reducer> ParseFunction(TokenReader& in);

// Reads a column, an aggregate or TIME(width). A following alias is left
// unread.
StatusOr<Statement::Item> ParseItem(TokenReader& in);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_ITEM_PARSER_H_
