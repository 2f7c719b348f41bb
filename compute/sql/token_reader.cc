#include "compute/sql/token_reader.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/match.h"
#include "common/base/text.h"
#include "compute/sql/limits.h"
#include "compute/sql/parameter.h"

namespace weir {
namespace {

// A token takes about 50 bytes, and the statement a few times that.
constexpr size_t kMaxQueryBytes = 1 << 20;

bool IsKeyword(std::string_view text) {
  return text[0] >= 'A' && text[0] <= 'Z';
}

}  // namespace

StatusOr<TokenReader> TokenReader::Open(std::string_view query,
                                        const Parameters& parameters) {
  if (query.size() > kMaxQueryBytes)
    return InvalidArgument("the query is longer than ",
                           FormatBytes(kMaxQueryBytes),
                           "; a long list can be one parameter");
  if (!IsValidUtf8(query)) return InvalidArgument("the query is not UTF-8");
  WEIR_ASSIGN_OR_RETURN(std::vector<Token> tokens, Tokenize(query));
  TokenReader reader(query, parameters, std::move(tokens));
  size_t operands = 0;
  for (const model::TagValue& parameter : parameters)
    operands += CountOperands(parameter);
  if (operands > kMaxOperands)
    return InvalidArgument("the parameters have more than ", kMaxOperands,
                           " values");
  int marks = 0;
  for (size_t i = 0; i < reader.tokens_.size(); ++i) {
    if (!reader.NextIs("?", i)) continue;
    if (marks >= parameters.size() ||
        parameters[marks].value_case() == model::TagValue::VALUE_NOT_SET)
      return reader.ErrorAt(
          reader.Peek(i),
          Cat("parameter ", marks + 1,
              " has no value; it may be a str, which also holds a float, an "
              "int, an array, a timestamp or null"));
    ++marks;
  }
  if (marks < parameters.size())
    return InvalidArgument("there are more parameters than question marks: ",
                           parameters.size(), " against ", marks);
  return reader;
}

const Token& TokenReader::Peek(size_t ahead) const {
  return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
}

const Token& TokenReader::Take() {
  expected_.clear();
  return tokens_[std::min(next_++, tokens_.size() - 1)];
}

bool TokenReader::NextIs(std::string_view text, size_t ahead) const {
  const Token& token = Peek(ahead);
  return token.kind ==
             (IsKeyword(text) ? Token::Kind::kWord : Token::Kind::kSymbol) &&
         absl::EqualsIgnoreCase(token.text, ToAbsl(text));
}

bool TokenReader::NextIsName(size_t ahead) const {
  const Token::Kind kind = Peek(ahead).kind;
  return kind == Token::Kind::kWord || kind == Token::Kind::kString ||
         kind == Token::Kind::kBackticked;
}

bool TokenReader::Accept(std::string_view text) {
  if (NextIs(text)) {
    Take();
    return true;
  }
  if (std::ranges::count(expected_, text) == 0) expected_.push_back(text);
  return false;
}

Status TokenReader::Expect(std::string_view text) {
  return Accept(text) ? OkStatus() : Unexpected();
}

StatusOr<Statement::Name> TokenReader::ReadName(std::string_view what) {
  if (!NextIsName()) {
    expected_.clear();
    return Unexpected(what);
  }
  const Token& first = Take();
  Statement::Name name = {first.text, first.at,
                          first.kind != Token::Kind::kWord};
  while (NextIs(".") && NextIsName(1)) {
    name.text += Take().text;
    name.text += Take().text;
  }
  return name;
}

StatusOr<Statement::Name> TokenReader::ReadColumn() {
  WEIR_ASSIGN_OR_RETURN(Statement::Name name, ReadName("a column"));
  if (!NextIs("::") || NextIs("FLOAT", 1)) return name;
  Take();
  name.meaning = Accept("TAG") ? Meaning::kTag : Meaning::kField;
  if (name.meaning == Meaning::kField) WEIR_RETURN_IF_ERROR(Expect("FIELD"));
  return name;
}

StatusOr<std::vector<Value>> TokenReader::ReadValues(bool takes_array) {
  const Token& token = Peek();
  std::vector<Value> values;
  if (NextIs("?")) {
    const model::TagValue& parameter = (*parameters_)[next_parameter_++];
    const bool is_array =
        parameter.has_str_array() || parameter.has_int_array();
    values = FromTagValue(parameter);
    if (is_array && !takes_array)
      return ErrorAt(token, Cat("parameter ", next_parameter_,
                                " is an array, where one value is needed"));
  } else if (token.kind == Token::Kind::kString) {
    values = {{Type::kString, 0, token.text}};
  } else if (token.kind == Token::Kind::kNumber || NextIs("TRUE") ||
             NextIs("FALSE")) {
    values = {Value::FromText(Lowercase(token.text))};
    if (values[0].type == Type::kString)
      return ErrorAt(token, "this number is too large");
  } else if (NextIs("NULL")) {
    values = {Value()};
  } else if (NextIsName()) {
    return ErrorAt(
        token,
        Cat("expected a value, but found the name ", Quote(token.text),
            "; text goes in single quotes, and a column cannot stand here"));
  } else {
    expected_.clear();
    return Unexpected("a value");
  }
  Take();
  for (Value& value : values) {
    if (value.type == Type::kInt) value.bytes = Cat(value.number);
  }
  return values;
}

StatusOr<uint64_t> TokenReader::ReadCount(uint64_t most) {
  const Token& token = Peek();
  if (!NextIs("?") && token.kind != Token::Kind::kNumber)
    return Unexpected("a number");
  WEIR_ASSIGN_OR_RETURN(const std::vector<Value> values, ReadValues(false));
  // A string parameter is all that a command line or a form can give.
  const std::optional<uint64_t> count = ParseUint(values[0].bytes);
  if (!count || *count > most)
    return ErrorAt(token, Cat("expected a whole number from 0 to ", most));
  return *count;
}

Status TokenReader::Unexpected(std::string_view what) const {
  std::vector<std::string> choices;
  std::vector<std::string> keywords;
  for (const std::string_view text : expected_) {
    choices.push_back(IsKeyword(text) ? std::string(text) : Quote(text));
    if (IsKeyword(text) && text.size() > 2) keywords.emplace_back(text);
  }
  if (!what.empty()) choices.emplace_back(what);
  const std::string last = choices.back();
  choices.pop_back();
  const Token& token = Peek();
  const std::optional<std::string> meant = token.kind == Token::Kind::kWord
                                               ? NearMiss(token.text, keywords)
                                               : std::nullopt;
  return ErrorAt(
      token,
      Cat("expected ", Join(choices, ", "), choices.empty() ? "" : " or ", last,
          token.kind == Token::Kind::kEnd ? ", but the query ends"
                                          : ", but found " + Quote(token.text),
          meant ? Cat("; did you mean ", *meant, "?") : ""));
}

Status TokenReader::ErrorAt(const Token& token,
                            std::string_view message) const {
  return Locate(query_, token.at, InvalidArgument(message));
}

}  // namespace weir
