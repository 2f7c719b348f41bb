#ifndef WEIR_STORAGE_MODEL_VALUE_H_
#define WEIR_STORAGE_MODEL_VALUE_H_

#include <bit>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.h"

namespace weir {

// The numbers are stored.
enum class Type : uint8_t {
  kNull = 0,
  kString = 1,
  kInt = 2,
  kFloat = 3,
  kBool = 4,
  kUint = 5,
  kBinary = 6,
  kTimestamp = 7,
  kStringArray = 8,  // Sized strings, one after another.
  kIntArray = 9,     // Zigzag varints, one after another.
  // These three are laid out as storage/model/nested.h says.
  kMap = 10,
  kList = 11,
  kHistogram = 12,  // A map with the keys that docs/format.md lists.
};
inline constexpr Type kLastType = Type::kHistogram;
// Later ones come only with a format's own schema.
inline constexpr Type kLastDeclaredType = Type::kIntArray;

// Values of these types are bytes; those of all others fit 64 bits.
inline bool HoldsBytes(Type type) {
  return type == Type::kString || type == Type::kBinary ||
         type >= Type::kStringArray;
}
inline bool IsArray(Type type) {
  return type == Type::kStringArray || type == Type::kIntArray;
}
inline bool IsMap(Type type) {
  return type == Type::kMap || type == Type::kHistogram;
}
inline bool IsNested(Type type) { return type >= Type::kMap; }
inline bool IsNumeric(Type type) {
  return type == Type::kInt || type == Type::kFloat || type == Type::kUint;
}

// As the config spells it.
std::string_view TypeName(Type type);

// A value whose bytes belong to someone else.
struct ValueRef {
  Type type = Type::kNull;
  // A float is held as its bits.
  int64_t number = 0;
  std::string_view bytes;

  static ValueRef Int(int64_t value) { return {Type::kInt, value}; }
  static ValueRef Float(double value) {
    return {Type::kFloat, std::bit_cast<int64_t>(value)};
  }
  static ValueRef String(std::string_view value) {
    return {Type::kString, 0, value};
  }
  static ValueRef Binary(std::string_view value) {
    return {Type::kBinary, 0, value};
  }

  bool is_null() const { return type == Type::kNull; }
  double as_float() const { return std::bit_cast<double>(number); }
};

// A value that owns its bytes.
struct Value {
  Type type = Type::kNull;
  int64_t number = 0;
  std::string bytes;

  static Value Of(ValueRef value) {
    return {value.type, value.number, std::string(value.bytes)};
  }

  // What a person typed without knowing the column's type. The value keeps the
  // text, so that it compares both with strings and with numbers.
  static Value FromText(std::string_view text);

  ValueRef ref() const { return {type, number, bytes}; }
  bool operator==(const Value&) const = default;
};

// Orders a stored value against an operand. Numbers of different types compare
// exactly. Null, NaN and values of unrelated types are unordered.
std::partial_ordering Compare(ValueRef value, ValueRef operand);

// The number as `type`, if that holds it exactly. Requires: both are numeric.
std::optional<ValueRef> ConvertExactly(ValueRef number, Type type);

// A whole number as an int, or else as a uint, if it fits. So equal numbers get
// one form. Any other value stays as it is.
ValueRef NarrowestNumber(ValueRef value);

// The elements of an array or a list.
std::vector<ValueRef> Elements(ValueRef array);

// Appends bytes that sort as the values do, with null first.
void PutOrdered(std::string& out, ValueRef value);

inline size_t MaxOrderedBytes(std::string_view bytes) {
  return 2 * bytes.size() + 3;
}

// The same for a value that holds bytes. Returns its end.
char* WriteOrdered(char* out, Type type, std::string_view bytes);

// Takes a value that PutOrdered() wrote off the front of `bytes`.
std::optional<Value> TakeOrdered(std::string_view& bytes);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_VALUE_H_
