#include "compute/sql/condition_parser.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "common/base/text.h"
#include "compute/sql/item_parser.h"
#include "compute/sql/limits.h"

namespace weir {
namespace {

using Condition = Statement::Condition;
using Op = Filter::Op;

// A value, or several in parentheses.
Status ParseList(TokenReader& in, std::vector<Value>& values) {
  const bool enclosed = in.Accept("(");
  if (enclosed && in.Accept(")")) return OkStatus();
  do {
    const Token& token = in.Peek();
    WEIR_ASSIGN_OR_RETURN(std::vector<Value> more, in.ReadValues(true));
    if (enclosed && std::ranges::count(more, Type::kNull, &Value::type) > 0)
      return in.ErrorAt(token,
                        "a list cannot hold NULL; test for it with IS NULL");
    std::ranges::move(more, std::back_inserter(values));
  } while (enclosed && in.Accept(","));
  return enclosed ? in.Expect(")") : OkStatus();
}

Status ParseMatch(TokenReader& in, Condition& match) {
  WEIR_RETURN_IF_ERROR(in.Expect("("));
  WEIR_RETURN_IF_ERROR(ParseList(in, match.values));
  std::string joiner;
  for (std::string* option : {&match.analyzer, &joiner}) {
    if (!in.Accept(",")) break;
    if (in.Peek().kind != Token::Kind::kString)
      return in.Unexpected("text in quotes");
    *option = in.Take().text;
  }
  // As in BanyanDB, only capitals count.
  match.op = joiner == "AND" ? Op::kMatchAll : Op::kMatchAny;
  return in.Expect(")");
}

// A condition is true or false also for a null, a NaN and a value of another
// type, so its opposite is exact.
void Negate(Condition& condition) {
  static constexpr std::pair<Op, Op> kOpposites[] = {
      {Op::kAnd, Op::kOr},
      {Op::kIn, Op::kNotIn},
      {Op::kLess, Op::kGreaterOrEqual},
      {Op::kLessOrEqual, Op::kGreater},
      {Op::kHaving, Op::kNotHaving},
      {Op::kMatchAny, Op::kNotMatchAny},
      {Op::kMatchAll, Op::kNotMatchAll},
      {Op::kLike, Op::kNotLike},
      {Op::kOrdered, Op::kNotOrdered}};
  const Op op = condition.op;
  for (const auto& [one, other] : kOpposites) {
    if (op == one || op == other) condition.op = op == one ? other : one;
  }
  for (Condition& child : condition.children) Negate(child);
  if (op >= Op::kLess && op <= Op::kGreaterOrEqual)
    condition = {.op = Op::kOr,
                 .children = {condition,
                              {.op = Op::kNotOrdered,
                               .item = condition.item,
                               .values = condition.values}}};
}

// What may follow a NOT.
Status ParseWordOperator(TokenReader& in, Condition& test) {
  if (in.Accept("BETWEEN")) {
    test.children = {{Op::kGreaterOrEqual, test.item},
                     {Op::kLessOrEqual, test.item}};
    WEIR_ASSIGN_OR_RETURN(test.children[0].values, in.ReadValues(false));
    WEIR_RETURN_IF_ERROR(in.Expect("AND"));
    WEIR_ASSIGN_OR_RETURN(test.children[1].values, in.ReadValues(false));
    return OkStatus();
  }
  if (in.Accept("MATCH")) return ParseMatch(in, test);
  if (in.Accept("LIKE")) {
    test.op = Op::kLike;
    WEIR_ASSIGN_OR_RETURN(test.values, in.ReadValues(false));
    return OkStatus();
  }
  test.op = in.Accept("IN") ? Op::kIn : Op::kHaving;
  if (test.op == Op::kHaving && !in.Accept("HAVING"))
    return in.Unexpected("a comparison such as =");
  return ParseList(in, test.values);
}

StatusOr<Condition> ParseTest(TokenReader& in) {
  static constexpr std::pair<std::string_view, Op> kComparisons[] = {
      {"=", Op::kIn},      {"!=", Op::kNotIn},
      {"<", Op::kLess},    {"<=", Op::kLessOrEqual},
      {">", Op::kGreater}, {">=", Op::kGreaterOrEqual},
      {"==", Op::kIn},     {"<>", Op::kNotIn}};
  Condition test;
  WEIR_ASSIGN_OR_RETURN(test.item, ParseItem(in));
  for (const auto& [symbol, op] : kComparisons) {
    if (!in.NextIs(symbol)) continue;
    in.Take();
    test.op = op;
    WEIR_ASSIGN_OR_RETURN(test.values, in.ReadValues(false));
    return test;
  }
  test.tests_null = in.Accept("IS");
  const bool negated = in.Accept("NOT");
  if (test.tests_null) {
    test.op = Op::kIn;
    test.values = {Value()};
  }
  WEIR_RETURN_IF_ERROR(test.tests_null ? in.Expect("NULL")
                                       : ParseWordOperator(in, test));
  if (negated) Negate(test);
  return test;
}

StatusOr<Condition> ParseChain(TokenReader& in, Op op, int depth, bool negated);

// `negated` counts the NOTs around it, so that each test is turned at most
// once.
StatusOr<Condition> ParseOperand(TokenReader& in, int depth, bool negated) {
  for (; in.NextIs("NOT") &&
         (in.NextIs("(", 1) || (in.NextIsName(1) && !in.NextIs("IN", 1)));
       in.Take())
    negated = !negated;
  if (!in.NextIs("(")) {
    WEIR_ASSIGN_OR_RETURN(Condition test, ParseTest(in));
    if (negated) Negate(test);
    return test;
  }
  if (depth == kMaxFilterDepth)
    return in.ErrorAt(in.Peek(), Cat("parentheses are nested more than ",
                                     kMaxFilterDepth, " deep"));
  in.Take();
  WEIR_ASSIGN_OR_RETURN(Condition inner,
                        ParseChain(in, Op::kOr, depth + 1, negated));
  WEIR_RETURN_IF_ERROR(in.Expect(")"));
  return inner;
}

StatusOr<Condition> ParseChain(TokenReader& in, Op op, int depth,
                               bool negated) {
  Condition chain = {(op == Op::kOr) != negated ? Op::kOr : Op::kAnd};
  do {
    WEIR_ASSIGN_OR_RETURN(
        Condition link, op == Op::kOr ? ParseChain(in, Op::kAnd, depth, negated)
                                      : ParseOperand(in, depth, negated));
    if (link.op == chain.op) {
      std::ranges::move(link.children, std::back_inserter(chain.children));
    } else {
      chain.children.push_back(std::move(link));
    }
  } while (in.Accept(op == Op::kOr ? "OR" : "AND"));
  return std::move(chain.children.size() == 1 ? chain.children[0] : chain);
}

}  // namespace

StatusOr<Statement::Condition> ParseCondition(TokenReader& in) {
  return ParseChain(in, Op::kOr, 0, false);
}

}  // namespace weir
