#ifndef WEIR_COMPUTE_SQL_LEXER_H_
#define WEIR_COMPUTE_SQL_LEXER_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/status.h"

namespace weir {

// One word, literal or symbol of a query.
struct Token {
  enum class Kind { kEnd, kWord, kNumber, kString, kBackticked, kSymbol };

  Kind kind = Kind::kEnd;
  // The token's text, with quotes removed and escapes resolved. A parameter is
  // the symbol "?".
  std::string text;
  // The token's offset in the query, in bytes.
  size_t at = 0;
};

// Splits a query into tokens, the last of which is always kEnd. Requires:
// `query` is valid UTF-8.
StatusOr<std::vector<Token>> Tokenize(std::string_view query);

// The detail of an error that says where in its query it lies, as
// "LINE:COLUMN".
inline constexpr ErrorDetail kQueryPosition("query_position");

// Puts "at line L, column C" for the byte offset `at` before an error's
// message, attaches kQueryPosition, and keeps the code. Columns count
// characters. An OK status stays OK.
Status Locate(std::string_view query, size_t at, const Status& status);

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_LEXER_H_
