#ifndef WEIR_COMPUTE_SQL_LEXER_H_
#define WEIR_COMPUTE_SQL_LEXER_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/status.h"

namespace weir {

struct Token {
  enum class Kind { kEnd, kWord, kNumber, kString, kBackticked, kSymbol };

  Kind kind = Kind::kEnd;
  // Without quotes and escapes. A parameter is the symbol "?".
  std::string text;
  // In bytes from the start of the query.
  size_t at = 0;
};

// The last token is the end. Requires: `query` is UTF-8.
StatusOr<std::vector<Token>> Tokenize(std::string_view query);

// Starts an error's message with "at line L, column C", and keeps its code.
// Columns count characters.
Status Locate(std::string_view query, size_t at, const Status& status);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_LEXER_H_
