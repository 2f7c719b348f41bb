#ifndef WEIR_COMPUTE_SQL_PARSER_H_
#define WEIR_COMPUTE_SQL_PARSER_H_

#include <cstdint>
#include <string_view>

#include "compute/sql/statement.h"
#include "compute/sql/token_reader.h"

namespace weir {

// The statement refers to `query`. Every error is InvalidArgument.
StatusOr<Statement> ParseStatement(std::string_view query,
                                   const Parameters& parameters, int64_t now);

// The time that a timestamp holds, or that text gives.
StatusOr<int64_t> MomentOf(const Value& value, int64_t now);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_PARSER_H_
