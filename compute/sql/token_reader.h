#ifndef WEIR_COMPUTE_SQL_TOKEN_READER_H_
#define WEIR_COMPUTE_SQL_TOKEN_READER_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "banyandb/model/v1/model.pb.h"
#include "compute/sql/lexer.h"
#include "compute/sql/statement.h"

namespace weir {

// The values for the `?` marks of a statement, in order.
using Parameters =
    google::protobuf::RepeatedPtrField<banyandb::model::v1::TagValue>;

// The parser's cursor over the tokens of a query. It remembers the keywords and
// symbols that have failed to match the current token, so that an error can
// list them as alternatives. Not thread-safe.
class TokenReader {
 public:
  // Tokenizes `query`. Fails unless each `?` has a parameter. Both arguments
  // must outlive the reader.
  static StatusOr<TokenReader> Open(std::string_view query,
                                    const Parameters& parameters);

  // Peek() returns the current token, or one further ahead. Take() returns the
  // current token and moves past it.
  const Token& Peek(size_t ahead = 0) const;
  const Token& Take();

  // `text` is a symbol, or a keyword in capitals. NextIs() and NextIsName()
  // only test a token. Accept() also consumes it if it matches, and Expect()
  // returns an error if it does not.
  bool NextIs(std::string_view text, size_t ahead = 0) const;
  bool NextIsName(size_t ahead = 0) const;
  bool Accept(std::string_view text);
  Status Expect(std::string_view text);

  // Reads a name, which may contain dots. An error says that `what` was
  // expected.
  StatusOr<Statement::Name> ReadName(std::string_view what);
  // Reads a column's name and an optional ::tag or ::field. A ::float is left
  // unread.
  StatusOr<Statement::Name> ReadColumn();
  // Reads a literal or a parameter. An array parameter gives several values,
  // and is an error unless `takes_array` is set.
  StatusOr<std::vector<Value>> ReadValues(bool takes_array);
  // Reads a whole number from 0 to `most`, as a literal or a parameter.
  StatusOr<uint64_t> ReadCount(uint64_t most);

  // Returns an error for the current token. It lists the alternatives that were
  // tried, and `what` unless that is empty.
  Status Unexpected(std::string_view what = "") const;
  // Returns InvalidArgument with the token's line and column before `message`.
  Status ErrorAt(const Token& token, std::string_view message) const;

 private:
  TokenReader(std::string_view query, const Parameters& parameters,
              std::vector<Token> tokens)
      : query_(query), parameters_(&parameters), tokens_(std::move(tokens)) {}

  std::string_view query_;
  const Parameters* parameters_;
  std::vector<Token> tokens_;
  size_t next_ = 0;
  int next_parameter_ = 0;
  std::vector<std::string_view> expected_;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_TOKEN_READER_H_
