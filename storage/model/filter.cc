#include "storage/model/filter.h"

#include <algorithm>
#include <compare>
#include <optional>
#include <tuple>
#include <utility>

#include "storage/model/nested.h"
#include "storage/model/value_digest.h"

namespace weir {

namespace {

// Compare(), except that booleans and numbers may be unrelated.
std::partial_ordering Order(ValueRef value, const Value& operand,
                            bool mixed_types) {
  if (mixed_types && ((value.type == Type::kBool && IsNumeric(operand.type)) ||
                      (IsNumeric(value.type) && operand.type == Type::kBool)))
    return std::partial_ordering::unordered;
  return Compare(value, operand.ref());
}

bool IsAmong(ValueRef value, const std::vector<Value>& operands,
             bool mixed_types) {
  return std::ranges::any_of(operands, [&](const Value& operand) {
    if (value.is_null()) return operand.type == Type::kNull;
    return Order(value, operand, mixed_types || IsNumeric(value.type)) == 0;
  });
}

std::vector<ValueRef> ElementsOrSelf(ValueRef value) {
  return IsArray(value.type) || value.type == Type::kList ? Elements(value)
                                                          : std::vector{value};
}

bool HasAll(ValueRef value, const std::vector<Value>& operands,
            bool mixed_types) {
  if (value.is_null()) return false;
  const std::vector<ValueRef> elements = ElementsOrSelf(value);
  return std::ranges::all_of(operands, [&](const Value& operand) {
    return std::ranges::any_of(elements, [&](ValueRef element) {
      return Order(element, operand,
                   mixed_types || value.type == Type::kList) == 0;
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

bool Filter::Accepts(ValueRef value, bool mixed_types) const {
  switch (op) {
    case Op::kIn:
      return IsAmong(value, values, mixed_types);
    case Op::kNotIn:
      return !IsAmong(value, values, mixed_types);
    case Op::kLess:
      return Order(value, values[0], mixed_types) < 0;
    case Op::kLessOrEqual:
      return Order(value, values[0], mixed_types) <= 0;
    case Op::kGreater:
      return Order(value, values[0], mixed_types) > 0;
    case Op::kGreaterOrEqual:
      return Order(value, values[0], mixed_types) >= 0;
    case Op::kOrdered:
    case Op::kNotOrdered:
      return (Order(value, values[0], mixed_types) !=
              std::partial_ordering::unordered) == (op == Op::kOrdered);
    case Op::kHaving:
      return HasAll(value, values, mixed_types);
    case Op::kNotHaving:
      return !HasAll(value, values, mixed_types);
    case Op::kMatchAny:
    case Op::kMatchAll:
      return Matches(value, *this, op == Op::kMatchAll);
    case Op::kNotMatchAny:
    case Op::kNotMatchAll:
      return !Matches(value, *this, op == Op::kNotMatchAll);
    case Op::kLike:
    case Op::kNotLike:
      return IsLike(value, values[0].bytes) == (op == Op::kLike);
    case Op::kInDigests:
      return MatchesDigests(value, values, mixed_types);
    case Op::kHavingDigests:
      return std::ranges::any_of(ElementsOrSelf(value), [&](ValueRef element) {
        return !element.is_null() &&
               MatchesDigests(element, values, mixed_types);
      });
    case Op::kOfKey:
    case Op::kOfKeyDigests: {
      const auto is_operand = [&](ValueRef text) {
        return op == Op::kOfKey ? IsAmong(text, values, mixed_types)
                                : MatchesDigests(text, values, mixed_types);
      };
      return value.type == Type::kString &&
             (is_operand(value) ||
              is_operand(ValueRef::String(KeyOfElement(value.bytes))));
    }
    default:
      return false;
  }
}

std::string_view KeyOfElement(std::string_view id) {
  const size_t slash = id.find_last_not_of("0123456789");
  return slash != id.npos && slash + 1 < id.size() && id[slash] == '/'
             ? id.substr(0, slash)
             : id;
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
