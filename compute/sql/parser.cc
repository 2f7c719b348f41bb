#include "compute/sql/parser.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "common/base/text.h"
#include "compute/sql/condition_parser.h"
#include "compute/sql/item_parser.h"
#include "compute/sql/limits.h"

namespace weir {
namespace {

using Item = Statement::Item;

using Verb = Statement::Verb;

constexpr std::pair<std::string_view, Kind> kKinds[] = {
    {"MEASURE", Kind::kMeasure},
    {"STREAM", Kind::kStream},
    {"TRACE", Kind::kTrace},
    {"PROPERTY", Kind::kProperty}};

class Parser {
 public:
  Parser(TokenReader& in, Statement& out) : in_(in), out_(out) {}

  Status Parse() {
    if (in_.Accept("SELECT")) {
      WEIR_RETURN_IF_ERROR(ParseSelect());
    } else if (in_.Accept("SHOW")) {
      WEIR_RETURN_IF_ERROR(ParseShow());
    } else if (in_.Accept("DESCRIBE")) {
      out_.verb = Verb::kDescribe;
      WEIR_RETURN_IF_ERROR(ParseSource());
    } else {
      return in_.NextIs("DELETE")
                 ? in_.ErrorAt(
                       in_.Peek(),
                       "a statement only reads; `weir delete` deletes rows")
                 : in_.Unexpected();
    }
    if (in_.NextIs(";")) in_.Take();
    if (in_.Peek().kind == Token::Kind::kEnd) return OkStatus();
    for (const char* clause :
         {"TIME", "WHERE", "GROUP", "ORDER", "WITH", "LIMIT"}) {
      if (in_.NextIs(clause) && out_.verb <= Verb::kShowTop)
        return in_.ErrorAt(
            in_.Peek(),
            Cat(clause,
                " is out of place; the clauses come in the order TIME, WHERE, ",
                out_.verb == Verb::kShowTop
                    ? "AGGREGATE BY, ORDER BY, WITH QUERY_TRACE"
                    : "GROUP BY, HAVING, ORDER BY, WITH QUERY_TRACE, LIMIT, "
                      "OFFSET"));
    }
    return in_.Unexpected("the end");
  }

 private:
  template <typename T, typename ParseOne>
  Status ParseList(std::vector<T>& list, ParseOne parse) {
    do {
      if (list.size() == kMaxListItems)
        return in_.ErrorAt(in_.Peek(),
                           Cat("a list may have ", kMaxListItems, " items"));
      WEIR_ASSIGN_OR_RETURN(list.emplace_back(), (this->*parse)());
    } while (in_.Accept(","));
    return OkStatus();
  }

  StatusOr<Item> ParseShownItem() {
    if (in_.NextIs("FROM") && in_.NextIsName(1) && !in_.NextIs("FROM", 1))
      return in_.Unexpected("a column");
    WEIR_ASSIGN_OR_RETURN(Item item, ParseItem(in_));
    if (!in_.Accept("AS")) return item;
    WEIR_ASSIGN_OR_RETURN(const Statement::Name alias, in_.ReadName("a name"));
    item.alias = alias.text;
    return item;
  }

  // Whether it is DESC, if there is one.
  std::optional<bool> ParseDirection() {
    if (in_.Accept("ASC")) return false;
    return in_.Accept("DESC") ? std::optional(true) : std::nullopt;
  }

  // An item, or the number of one after SELECT.
  StatusOr<Item> ParseKey() {
    const Token& token = in_.Peek();
    if (token.kind != Token::Kind::kNumber) return ParseItem(in_);
    const uint64_t number = ParseUint(in_.Take().text).value_or(0);
    if (number < 1 || number > out_.items.size())
      return in_.ErrorAt(token, "SELECT lists no item of this number");
    return out_.items[number - 1];
  }

  StatusOr<Statement::Order> ParseOrder() {
    const bool of_time = (in_.NextIs("ASC") || in_.NextIs("DESC")) &&
                         !in_.NextIs("::", 1) && !in_.NextIs(".", 1) &&
                         !in_.NextIs("ASC", 1) && !in_.NextIs("DESC", 1);
    Statement::Order order = {{.name = {"time", in_.Peek().at}}};
    if (!of_time) {
      WEIR_ASSIGN_OR_RETURN(order.item, ParseKey());
    }
    order.descending = ParseDirection();
    if (!in_.NextIs("NULLS")) return order;
    in_.Take();
    WEIR_RETURN_IF_ERROR(in_.Expect("LAST"));
    return order;
  }

  Status ParseProjection() {
    if (in_.NextIs("TOP") &&
        (in_.NextIs("?", 1) || in_.Peek(1).kind == Token::Kind::kNumber)) {
      in_.Take();
      WEIR_ASSIGN_OR_RETURN(out_.top_count, in_.ReadCount(INT32_MAX));
      if (in_.NextIs("*"))
        return in_.ErrorAt(
            in_.Peek(),
            "TOP needs a column to rank by; LIMIT gives the first rows");
      WEIR_ASSIGN_OR_RETURN(Item item, ParseShownItem());
      out_.top = {std::move(item), ParseDirection()};
      if (!in_.Accept(",")) return OkStatus();
    } else if (in_.NextIs("DISTINCT") &&
               (in_.NextIsName(1) || in_.NextIs("(", 1)) &&
               !in_.NextIs("FROM", 1) && !in_.NextIs("AS", 1)) {
      in_.Take();
      out_.distinct = true;
      if (in_.Accept("(")) {
        WEIR_RETURN_IF_ERROR(ParseList(out_.items, &Parser::ParseShownItem));
        return in_.Expect(")");
      }
    } else if (in_.NextIs("(") && in_.NextIs(")", 1)) {
      no_columns_ = &in_.Take();
      out_.no_columns = true;
      in_.Take();
      return OkStatus();
    }
    if (!in_.NextIs("*")) return ParseList(out_.items, &Parser::ParseShownItem);
    in_.Take();
    return OkStatus();
  }

  StatusOr<Statement::Name> ParseGroup() { return in_.ReadName("a name"); }

  Status ParseNames(std::vector<Statement::Name>& names) {
    in_.Accept("(");
    WEIR_RETURN_IF_ERROR(ParseList(names, &Parser::ParseGroup));
    if (in_.NextIs(")")) in_.Take();
    return OkStatus();
  }

  Status ParseSource() {
    // In `FROM MESURE cpu IN g` the first word was meant for a kind.
    const bool has_kind = in_.NextIsName(1) && in_.NextIs("IN", 2);
    for (const auto& [word, kind] : kKinds) {
      if (!out_.kind && in_.NextIsName(1) &&
          (has_kind || !in_.NextIs("IN", 1)) && in_.Accept(word))
        out_.kind = kind;
    }
    if (has_kind && !out_.kind) return in_.Unexpected();
    if (no_columns_ != nullptr && out_.kind != Kind::kTrace &&
        out_.kind != Kind::kProperty)
      return in_.ErrorAt(*no_columns_, "expected a column or *");
    WEIR_ASSIGN_OR_RETURN(
        out_.source,
        in_.ReadName(out_.verb == Verb::kShowTop ? "a rule"
                                                 : "the name of what to read"));
    if (in_.Accept("IN")) WEIR_RETURN_IF_ERROR(ParseNames(out_.groups));
    if (!in_.NextIs("ON")) return OkStatus();
    // One node holds all stages.
    in_.Take();
    std::vector<Statement::Name> stages;
    WEIR_RETURN_IF_ERROR(ParseNames(stages));
    return in_.Expect("STAGES");
  }

  StatusOr<int64_t> ParseMomentValue() {
    const Token& token = in_.Peek();
    if (token.kind != Token::Kind::kString && !in_.NextIs("?"))
      return in_.Unexpected(
          "a time in quotes, such as '-15m', 'now' or '2026-01-31T12:00:00Z'");
    WEIR_ASSIGN_OR_RETURN(const std::vector<Value> values,
                          in_.ReadValues(false));
    const StatusOr<int64_t> moment = TimeOfLiteral(values[0], out_.now);
    return moment.ok() ? moment : Locate(out_.query, token.at, moment.status());
  }

  Status ParseTimes() {
    const Token& token = in_.Peek();
    const bool between = in_.Accept("BETWEEN");
    const bool after = !between && (in_.Accept(">") || in_.Accept(">="));
    const bool before =
        !between && !after && (in_.Accept("<") || in_.Accept("<="));
    if (!between && !after && !before) WEIR_RETURN_IF_ERROR(in_.Expect("="));
    WEIR_ASSIGN_OR_RETURN(const int64_t moment, ParseMomentValue());
    out_.times = {before ? kMinTime : WindowOf(moment, kMillisecond).first,
                  after ? out_.now : moment};
    if (!between) return OkStatus();
    WEIR_RETURN_IF_ERROR(in_.Expect("AND"));
    WEIR_ASSIGN_OR_RETURN(out_.times.last, ParseMomentValue());
    return out_.times.empty()
               ? in_.ErrorAt(token, "the range ends before it begins")
               : OkStatus();
  }

  // From FROM to the end of WHERE.
  Status ParseRows() {
    WEIR_RETURN_IF_ERROR(in_.Expect("FROM"));
    WEIR_RETURN_IF_ERROR(ParseSource());
    if (in_.Accept("TIME")) WEIR_RETURN_IF_ERROR(ParseTimes());
    if (in_.NextIs("AND"))
      return in_.ErrorAt(
          in_.Peek(),
          "TIME takes one comparison or BETWEEN, and conditions follow WHERE");
    if (in_.Accept("WHERE")) {
      WEIR_ASSIGN_OR_RETURN(out_.where, ParseCondition(in_));
    }
    return OkStatus();
  }

  Status ParseTracing() {
    out_.traced = in_.Accept("WITH");
    return out_.traced ? in_.Expect("QUERY_TRACE") : OkStatus();
  }

  Status ParseSelect() {
    WEIR_RETURN_IF_ERROR(ParseProjection());
    WEIR_RETURN_IF_ERROR(ParseRows());
    if (in_.Accept("GROUP")) {
      WEIR_RETURN_IF_ERROR(in_.Expect("BY"));
      WEIR_RETURN_IF_ERROR(ParseList(out_.group_by, &Parser::ParseKey));
      if (in_.Accept("HAVING")) {
        WEIR_ASSIGN_OR_RETURN(out_.having, ParseCondition(in_));
      }
    }
    if (in_.Accept("ORDER")) {
      WEIR_RETURN_IF_ERROR(in_.Expect("BY"));
      WEIR_RETURN_IF_ERROR(ParseList(out_.order_by, &Parser::ParseOrder));
    }
    WEIR_RETURN_IF_ERROR(ParseTracing());
    for (const auto& [word, count] :
         {std::pair("LIMIT", &out_.limit), {"OFFSET", &out_.offset}}) {
      if (!in_.Accept(word)) continue;
      WEIR_ASSIGN_OR_RETURN(*count, in_.ReadCount(UINT32_MAX));
    }
    return OkStatus();
  }

  Status ParseShow() {
    out_.verb = in_.Accept("TOP") ? Verb::kShowTop : Verb::kShowTables;
    if (out_.verb == Verb::kShowTables) return in_.Expect("TABLES");
    const Token& count = in_.Peek();
    WEIR_ASSIGN_OR_RETURN(out_.top_count, in_.ReadCount(INT32_MAX));
    if (out_.top_count == 0)
      return in_.ErrorAt(count, "the count must be positive");
    WEIR_RETURN_IF_ERROR(ParseRows());
    if (in_.Accept("AGGREGATE")) {
      WEIR_RETURN_IF_ERROR(in_.Expect("BY"));
      WEIR_ASSIGN_OR_RETURN(out_.aggregate_by, ParseFunction(in_));
    }
    if (in_.Accept("ORDER")) {
      WEIR_RETURN_IF_ERROR(in_.Expect("BY"));
      out_.top = {.descending = ParseDirection()};
    }
    return ParseTracing();
  }

  TokenReader& in_;
  Statement& out_;
  // The start of an empty pair of parentheses in place of columns.
  const Token* no_columns_ = nullptr;
};

}  // namespace

StatusOr<Statement> ParseStatement(std::string_view query,
                                   const Parameters& parameters, int64_t now) {
  WEIR_ASSIGN_OR_RETURN(TokenReader in, TokenReader::Open(query, parameters));
  Statement statement = {.query = query, .now = now};
  WEIR_RETURN_IF_ERROR(Parser(in, statement).Parse());
  return statement;
}

StatusOr<int64_t> TimeOfLiteral(const Value& value, int64_t now) {
  if (value.type == Type::kTimestamp) return value.number;
  if (value.type == Type::kString) {
    if (const std::optional<int64_t> moment = ParseMoment(value.bytes, now))
      return *moment;
    if (value.bytes == "0") return now;
    // BanyanDB takes a duration without a sign to lie ahead.
    if (const std::optional<int64_t> ahead = ParseDuration(value.bytes))
      return ClampTime(Int128{now} + *ahead);
  }
  return InvalidArgument(
      value.type == Type::kNull ? "NULL" : Quote(value.bytes),
      " is not a time; write '2026-01-31T12:00:00Z', '2026-01-31', 'now' or "
      "'-15m'");
}

}  // namespace weir
