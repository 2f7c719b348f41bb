#include "storage/model/filter.h"

#include <algorithm>
#include <compare>
#include <optional>
#include <tuple>
#include <utility>
#include "storage/model/nested.h"

namespace weir {

namespace {

bool IsAmong(ValueRef value, const std::vector<Value>& operands) {
  return std::ranges::any_of(operands, [&](const Value& operand) {
    if (value.is_null()) return operand.type == Type::kNull;

    return Compare(value, operand.ref()) == 0 &&
           (operand.type != Type::kBool || !IsNumeric(value.type));
  });
}

bool HasAll(ValueRef value, const std::vector<Value>& operands) {
  if (value.is_null()) return false;
  const std::vector<ValueRef> elements =
      IsArray(value.type) || value.type == Type::kList ? Elements(value)
                                                       : std::vector{value};
  return std::ranges::all_of(operands, [&](const Value& operand) {
    return std::ranges::any_of(elements, [&](ValueRef element) {
      return Compare(element, operand.ref()) == 0;
    });
  });
}

bool IsLike(ValueRef value, std::string_view pattern) {
  if (value.type != Type::kString) return false;
  std::string_view text = value.bytes;
  const auto skip_character = [](std::string_view& rest) {
    do {
      rest.remove_prefix(1);
    } while (!rest.empty() && (rest[0] & 0xc0) == 0x80);
  };
  // What follows the last %, and the text at which that was last tried.
  std::optional<std::pair<std::string_view, std::string_view>> retry;
  while (!text.empty()) {
    const size_t escape = pattern.size() > 1 && pattern[0] == '\\';
    if (pattern.starts_with('%')) {
      pattern.remove_prefix(1);
      if (pattern.empty()) return true;
      retry.emplace(pattern, text);
    } else if (pattern.starts_with('_')) {
      pattern.remove_prefix(1);
      skip_character(text);
    } else if (!pattern.empty() && pattern[escape] == text[0]) {
      pattern.remove_prefix(escape + 1);
      text.remove_prefix(1);
    } else if (retry) {
      skip_character(retry->second);
      std::tie(pattern, text) = *retry;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('%') == pattern.npos;
}

bool Matches(ValueRef value, const Filter& filter, bool needs_all) {
  thread_local std::vector<bool> found;
  found.assign(filter.values.size(), false);
  ForEachText(value, [&](std::string_view text) {
    if (std::ranges::none_of(filter.values, [&](const Value& token) {
          return MayHaveToken(filter.analyzer, text, token.bytes);
        }))
      return;
    ForEachToken(filter.analyzer, text, [&](std::string_view token) {
      const auto same = std::ranges::find(filter.values, token, &Value::bytes);
      if (same != filter.values.end())
        found[same - filter.values.begin()] = true;
    });
  });
  const size_t count = std::ranges::count(found, true);
  return count > 0 && (!needs_all || count == found.size());
}

}  // namespace

bool Filter::Accepts(ValueRef value) const {
  switch (op) {
    case Op::kIn:
      return IsAmong(value, values);
    case Op::kNotIn:
      return !IsAmong(value, values);
    case Op::kLess:
      return Compare(value, values[0].ref()) < 0;
    case Op::kLessOrEqual:
      return Compare(value, values[0].ref()) <= 0;
    case Op::kGreater:
      return Compare(value, values[0].ref()) > 0;
    case Op::kGreaterOrEqual:
      return Compare(value, values[0].ref()) >= 0;
    case Op::kOrdered:
    case Op::kNotOrdered:
      return (Compare(value, values[0].ref()) !=
              std::partial_ordering::unordered) == (op == Op::kOrdered);
    case Op::kHaving:
      return HasAll(value, values);
    case Op::kNotHaving:
      return !HasAll(value, values);
    case Op::kMatchAny:
    case Op::kMatchAll:
      return Matches(value, *this, op == Op::kMatchAll);
    case Op::kNotMatchAny:
    case Op::kNotMatchAll:
      return !Matches(value, *this, op == Op::kNotMatchAll);
    case Op::kLike:
    case Op::kNotLike:
      return IsLike(value, values[0].bytes) == (op == Op::kLike);
    default:
      return false;
  }
}

void Filter::KeepBoundNumeric() {
  if (!is_ordering()) return;
  for (Value& value : values) {
    if (IsNumeric(value.type)) value.bytes.clear();
  }
}

void Filter::CollectNames(std::vector<std::string>& names) const {
  if (is_condition()) names.push_back(name);
  for (const Filter& child : children) child.CollectNames(names);
}

}  // namespace weir
