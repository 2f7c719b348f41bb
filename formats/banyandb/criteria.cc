#include "formats/banyandb/criteria.h"

#include "common/base/bytes.h"
#include "common/base/text.h"
#include "common/base/timestamp.h"

namespace weir {

namespace {

using Op = Filter::Op;
using Condition = model::Condition;

StatusOr<Op> OpOf(const Condition& condition) {
  switch (condition.op()) {
    case Condition::BINARY_OP_EQ:
    case Condition::BINARY_OP_IN:
      return Op::kIn;
    case Condition::BINARY_OP_NE:
    case Condition::BINARY_OP_NOT_IN:
      return Op::kNotIn;
    case Condition::BINARY_OP_LT:
      return Op::kLess;
    case Condition::BINARY_OP_LE:
      return Op::kLessOrEqual;
    case Condition::BINARY_OP_GT:
      return Op::kGreater;
    case Condition::BINARY_OP_GE:
      return Op::kGreaterOrEqual;
    case Condition::BINARY_OP_HAVING:
      return Op::kHaving;
    case Condition::BINARY_OP_NOT_HAVING:
      return Op::kNotHaving;
    case Condition::BINARY_OP_MATCH:
      return condition.match_option().operator_() ==
                     Condition::MatchOption::OPERATOR_AND
                 ? Op::kMatchAll
                 : Op::kMatchAny;
    default:
      return InvalidArgument("the condition on ", Quote(condition.name()),
                             " has no operator");
  }
}

StatusOr<Filter> FromCondition(const Condition& condition,
                               const LeafFinisher& finish) {
  WEIR_ASSIGN_OR_RETURN(const Op op, OpOf(condition));
  Filter filter = {op, condition.name(), FromTagValue(condition.value())};
  if (condition.op() <= Condition::BINARY_OP_GE &&
      (condition.value().has_str_array() ||
       condition.value().has_int_array())) {
    if (op != Op::kIn && op != Op::kNotIn)
      return InvalidArgument("the condition on ", Quote(condition.name()),
                             " takes one value, not an array");
    Value array = {condition.value().has_str_array() ? Type::kStringArray
                                                     : Type::kIntArray};
    for (const Value& element : filter.values)
      element.type == Type::kInt ? PutSigned(array.bytes, element.number)
                                 : PutSized(array.bytes, element.bytes);
    filter.values = {std::move(array)};
  }
  WEIR_RETURN_IF_ERROR(finish(condition, filter));
  return filter;
}

size_t CountAll(const model::Criteria& criteria) {
  if (criteria.has_le())
    return CountAll(criteria.le().left()) + CountAll(criteria.le().right());
  return CountOperands(criteria.condition().value());
}

StatusOr<Filter> FromNode(const model::Criteria& criteria, int depth,
                          int max_depth, const LeafFinisher& finish) {
  if (criteria.has_condition())
    return FromCondition(criteria.condition(), finish);
  if (depth == max_depth)
    return InvalidArgument("the criteria are nested more than ", max_depth,
                           " deep");
  const model::LogicalExpression& node = criteria.le();
  Filter filter = {node.op() == model::LogicalExpression::LOGICAL_OP_OR
                       ? Op::kOr
                       : Op::kAnd};
  int sides = 0;
  for (const model::Criteria* side : {&node.left(), &node.right()}) {
    if (side->exp_case() == model::Criteria::EXP_NOT_SET) continue;
    ++sides;
    WEIR_ASSIGN_OR_RETURN(Filter child,
                          FromNode(*side, depth + 1, max_depth, finish));
    if (child.op == filter.op) {
      std::ranges::move(child.children, std::back_inserter(filter.children));
    } else {
      filter.children.push_back(std::move(child));
    }
  }
  if (sides == 0)
    return InvalidArgument(
        "a logical expression has neither a left nor a right side");
  if (sides > 1 && filter.op == Op::kAnd &&
      node.op() != model::LogicalExpression::LOGICAL_OP_AND)
    return InvalidArgument("a logical expression has no operator");
  return filter;
}

}  // namespace

StatusOr<Filter> FromCriteria(const model::Criteria& criteria, int max_depth,
                              const LeafFinisher& finish) {
  if (criteria.exp_case() == model::Criteria::EXP_NOT_SET) return Filter();
  if (CountAll(criteria) > kMaxOperands)
    return InvalidArgument("the criteria have more than ", kMaxOperands,
                           " values");
  return FromNode(criteria, 0, max_depth, finish);
}

}  // namespace weir
