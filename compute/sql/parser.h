#ifndef WEIR_COMPUTE_SQL_PARSER_H_
#define WEIR_COMPUTE_SQL_PARSER_H_

#include <cstdint>
#include <string_view>

#include "compute/sql/statement.h"
#include "compute/sql/token_reader.h"

namespace weir {

// Parses one statement, and fills each `?` from `parameters`. Relative times
// count from `now`. `query` must outlive the result. Every error is
// InvalidArgument.
StatusOr<Statement> ParseStatement(std::string_view query,
                                   const Parameters& parameters, int64_t now);

// Returns the time, in nanoseconds, that a literal stands for: a timestamp, or
// text such as '2026-01-31', 'now' or '-15m'.
StatusOr<int64_t> TimeOfLiteral(const Value& value, int64_t now);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_PARSER_H_
