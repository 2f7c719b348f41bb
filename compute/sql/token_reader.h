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

using Parameters =
    google::protobuf::RepeatedPtrField<banyandb::model::v1::TagValue>;

// Reads the words, names and values of a query. It remembers what was looked
// for in vain at the present token, so that an error can list it.
class TokenReader {
 public:
  // Both must outlive the reader. Fails unless each ? has a parameter.
  static StatusOr<TokenReader> Open(std::string_view query,
                                    const Parameters& parameters);

  const Token& Peek(size_t ahead = 0) const;
  const Token& Take();

  // `text` is a symbol, or a keyword in capitals.
  bool Sees(std::string_view text, size_t ahead = 0) const;
  bool SeesName(size_t ahead = 0) const;
  bool Accept(std::string_view text);
  Status Expect(std::string_view text);

  // With its dots. `what` says in an error what it would have named.
  StatusOr<Statement::Name> ReadName(std::string_view what);
  // The same, with a ::tag or ::field. It leaves a ::float unread.
  StatusOr<Statement::Name> ReadColumn();
  // Each of these takes a parameter as well. An array gives several values.
  StatusOr<std::vector<Value>> ReadValues(bool takes_array);
  StatusOr<uint64_t> ReadCount(uint64_t most);

  // An error that lists what was looked for, and `what` if that is not empty.
  Status Unexpected(std::string_view what = "") const;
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
