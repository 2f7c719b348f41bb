#include "compute/sql/filter_text.h"

#include <cmath>
#include <vector>

#include "absl/strings/str_replace.h"
#include "common/base/cat.h"
#include "common/base/text.h"
#include "common/base/time.h"

namespace weir {

namespace {

std::string NameText(const Filter& test) {
  return Cat('`', absl::StrReplaceAll(test.name, {{"`", "``"}}), '`',
             test.meaning == Meaning::kField ? "::field"
             : test.meaning == Meaning::kTag ? "::tag"
                                             : "");
}

std::string LiteralText(const Value& value) {
  // What was typed in the config keeps its text, and then fits any column.
  if (!value.bytes.empty() || HoldsBytes(value.type))
    return Cat(
        '\'',
        absl::StrReplaceAll(
            value.bytes,
            {{"\\", "\\\\"}, {"'", "\\'"}, {"\n", "\\n"}, {"\r", "\\r"}}),
        '\'');
  if (value.type == Type::kTimestamp)
    return Cat('\'', FormatTime(value.number), '\'');
  if (value.type == Type::kBool) return value.number != 0 ? "true" : "false";
  if (value.type == Type::kUint)
    return Cat(static_cast<uint64_t>(value.number));
  if (value.type != Type::kFloat) return Cat(value.number);
  const double real = value.ref().as_float();
  return std::isfinite(real) ? Cat(real) : Cat('\'', real, '\'');
}

// `list` has the values but null.
std::string TestText(const Filter& test, const std::string& list) {
  using enum Filter::Op;
  const std::string name = NameText(test);
  switch (test.op) {
    case kLess:
      return Cat(name, " < ", list);
    case kLessOrEqual:
      return Cat(name, " <= ", list);
    case kGreater:
      return Cat(name, " > ", list);
    case kGreaterOrEqual:
      return Cat(name, " >= ", list);
    case kOrdered:
    case kNotOrdered:
      return Cat('(', name, " < ", list, " OR ", name, " >= ", list, ')');
    case kHaving:
    case kNotHaving:
      return Cat(name, " HAVING (", list, ')');
    case kLike:
    case kNotLike:
      return Cat(name, " LIKE ", list);
    case kMatchAny:
    case kNotMatchAny:
      return Cat(name, " MATCH((", list, "))");
    case kMatchAll:
    case kNotMatchAll:
      return Cat(name, " MATCH((", list, "), '', 'AND')");
    default:
      if (std::ranges::count(test.values, Type::kNull, &Value::type) == 0)
        return test.values.size() == 1 ? Cat(name, " = ", list)
                                       : Cat(name, " IN (", list, ')');
      return list.empty()
                 ? Cat(name, " IS NULL")
                 : Cat('(', name, " IS NULL OR ", name, " IN (", list, "))");
  }
}

bool IsNegation(Filter::Op op) {
  using enum Filter::Op;
  return op == kNotIn || op == kNotHaving || op == kNotMatchAny ||
         op == kNotMatchAll || op == kNotLike || op == kNotOrdered;
}

}  // namespace

std::string FilterText(const Filter& filter) {
  std::vector<std::string> parts;
  for (const Value& value : filter.values) {
    if (value.type != Type::kNull) parts.push_back(LiteralText(value));
  }
  if (filter.is_condition()) {
    const std::string test = TestText(filter, Join(parts, ", "));
    return IsNegation(filter.op) ? Cat("NOT (", test, ')') : test;
  }
  for (const Filter& child : filter.children) {
    const std::string text = FilterText(child);
    if (text.empty() && filter.op == Filter::Op::kOr) return "";
    if (!text.empty())
      parts.push_back(child.is_condition() ? text : Cat('(', text, ')'));
  }
  return Join(parts, filter.op == Filter::Op::kOr ? " OR " : " AND ");
}

}  // namespace weir
