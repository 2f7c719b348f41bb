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

// The type of a column or a value. The enum's values are stored on disk.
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
  // storage/model/nested.h describes the encoding of the last three types.
  kMap = 10,
  kList = 11,
  kHistogram = 12,  // A map with the keys that docs/format.md lists.
};
inline constexpr Type kLastType = Type::kHistogram;
// The last type that a config can declare. Later types come only from formats
// with a built-in schema, such as OTLP.
inline constexpr Type kLastDeclaredType = Type::kIntArray;

// Whether values of `type` are byte strings. Values of all other types fit into
// 64 bits.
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

// Returns the type's name as a config spells it.
std::string_view TypeName(Type type);

// A typed value that does not own its bytes. It uses `bytes` if
// HoldsBytes(type), and otherwise `number`.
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

// As ValueRef, but it owns its bytes.
struct Value {
  Type type = Type::kNull;
  int64_t number = 0;
  std::string bytes;

  static Value Of(ValueRef value) {
    return {value.type, value.number, std::string(value.bytes)};
  }

  // Parses an operand that a person typed without knowing the column's type. If
  // it looks like a number, the value holds both the number and the text, so
  // that it compares with numbers and with strings.
  static Value FromText(std::string_view text);

  ValueRef ref() const { return {type, number, bytes}; }
  bool operator==(const Value&) const = default;
};

// Compares a stored value with an operand. Numbers of different types compare
// exactly. Null, NaN and values of unrelated types are unordered.
std::partial_ordering Compare(ValueRef value, ValueRef operand);

// Converts `number` to `type`, or returns nothing if that would change it.
// Requires: both types are numeric.
std::optional<ValueRef> ConvertExactly(ValueRef number, Type type);

// Returns a whole number as an int if it fits, or else as a uint if it fits, so
// that equal numbers have one representation. Any other value is returned
// unchanged.
ValueRef NarrowestNumber(ValueRef value);

// Returns the elements of an array or a list.
std::vector<ValueRef> Elements(ValueRef array);

// Appends an order-preserving encoding of `value`: the bytes sort as the values
// do, with null first.
void PutOrdered(std::string& out, ValueRef value);

inline size_t MaxOrderedBytes(std::string_view bytes) {
  return 2 * bytes.size() + 3;
}

// As PutOrdered() for a type that holds bytes. It writes at most
// MaxOrderedBytes() at `out`, and returns the end.
char* WriteOrdered(char* out, Type type, std::string_view bytes);

// Parses a value that PutOrdered() wrote, and removes it from the front of
// `bytes`.
std::optional<Value> TakeOrdered(std::string_view& bytes);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_VALUE_H_
