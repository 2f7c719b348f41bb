#include "storage/model/value.h"

#include <cmath>
#include <limits>

#include <algorithm>
#include <cstring>
#include "common/base/bytes.h"
#include "common/base/text.h"
#include "storage/model/nested.h"

namespace weir {

namespace {

constexpr uint64_t kSignBit = uint64_t{1} << 63;

static_assert(std::numeric_limits<long double>::digits >= 64,
              "a long double must hold every 64-bit integer");

long double Widen(ValueRef value) {
  if (value.type == Type::kFloat) return value.as_float();
  if (value.type == Type::kUint) return static_cast<uint64_t>(value.number);
  return value.number;
}

}  // namespace

std::string_view TypeName(Type type) {
  static constexpr std::string_view kNames[] = {
      "null", "string", "int",       "float",        "bool",
      "uint", "binary", "timestamp", "string_array", "int_array",
      "map",  "list",   "histogram"};
  return kNames[static_cast<size_t>(type)];
}

Value Value::FromText(std::string_view text) {
  ValueRef value = ValueRef::String(text);
  const std::string lower = Lowercase(text);
  if (const auto integer = ParseInt(text)) {
    value = ValueRef::Int(*integer);
  } else if (const auto large = ParseUint(text)) {
    value = {Type::kUint, static_cast<int64_t>(*large)};
  } else if (const auto real = ParseFloat(text); real && std::isfinite(*real)) {
    value = ValueRef::Float(*real);
  } else if (lower == "true" || lower == "false") {
    value = {Type::kBool, lower == "true"};
  } else if (const auto time = ParseTime(text)) {
    value = {Type::kTimestamp, *time};
  }
  return {value.type, value.number, std::string(text)};
}

std::partial_ordering Compare(ValueRef value, ValueRef operand) {
  if (value.is_null() || operand.is_null())
    return std::partial_ordering::unordered;
  if (HoldsBytes(value.type)) {
    if (!HoldsBytes(operand.type) && operand.bytes.empty())
      return std::partial_ordering::unordered;
    return value.bytes <=> operand.bytes;
  }
  if (HoldsBytes(operand.type)) return std::partial_ordering::unordered;
  if (value.type == Type::kInt && operand.type == Type::kInt)
    return value.number <=> operand.number;
  return Widen(value) <=> Widen(operand);
}

std::optional<ValueRef> ConvertExactly(ValueRef number, Type type) {
  if (number.type == type) return number;
  const long double wide = Widen(number);
  ValueRef converted;
  if (type == Type::kFloat) {
    converted = ValueRef::Float(static_cast<double>(wide));
  } else if (type == Type::kInt && wide >= -0x1p63L && wide < 0x1p63L) {
    converted = ValueRef::Int(static_cast<int64_t>(wide));
  } else if (type == Type::kUint && wide >= 0 && wide < 0x1p64L) {
    converted = {type, static_cast<int64_t>(static_cast<uint64_t>(wide))};
  }
  if (converted.is_null() || Widen(converted) != wide) return std::nullopt;
  return converted;
}

ValueRef NarrowestNumber(ValueRef value) {
  if (value.type != Type::kFloat && value.type != Type::kUint) return value;
  if (const auto whole = ConvertExactly(value, Type::kInt)) return *whole;
  return ConvertExactly(value, Type::kUint).value_or(value);
}

std::vector<ValueRef> Elements(ValueRef array) {
  std::vector<ValueRef> elements;
  for (ByteReader in(array.bytes); !in.empty();) {
    elements.push_back(array.type == Type::kList ? ReadItem(in)
                       : array.type == Type::kIntArray
                           ? ValueRef::Int(in.Signed())
                           : ValueRef::String(in.Sized()));
  }
  return elements;
}

char* WriteOrdered(char* out, Type type, std::string_view bytes) {
  *out++ = static_cast<char>(type);
  // A zero byte becomes 00 ff, and 00 01 ends the value.
  size_t done = 0;
  for (uint64_t word = 0; done + 8 <= bytes.size();) {
    std::memcpy(&word, &bytes[done], 8);
    if (((word - 0x0101010101010101) & ~word & 0x8080808080808080) != 0) break;
    std::memcpy(out + done, &word, 8);
    // The last word overlaps the one before.
    done = done + 8 == bytes.size() ? done + 8
                                    : std::min(done + 8, bytes.size() - 8);
  }
  out += done;
  for (const char byte : bytes.substr(done)) {
    *out++ = byte;
    if (byte == 0) *out++ = '\xff';
  }
  *out++ = 0;
  *out++ = 1;
  return out;
}

void PutOrdered(std::string& out, ValueRef value) {
  if (HoldsBytes(value.type)) {
    const size_t start = out.size();
    out.resize(start + value.bytes.size() + 3 +
               std::ranges::count(value.bytes, 0));
    WriteOrdered(&out[start], value.type, value.bytes);
    return;
  }
  PutByte(out, static_cast<uint8_t>(value.type));
  if (value.is_null()) return;
  auto bits = static_cast<uint64_t>(value.number);
  if (value.type == Type::kFloat && (bits & kSignBit) != 0) {
    bits = ~bits;
  } else if (value.type != Type::kUint) {
    bits ^= kSignBit;
  }
  PutSortable64(out, bits);
}

std::optional<Value> TakeOrdered(std::string_view& bytes) {
  ByteReader in(bytes);
  Value value = {static_cast<Type>(in.Byte())};
  if (value.type > kLastType) return std::nullopt;
  if (HoldsBytes(value.type)) {
    while (in.ok()) {
      const uint8_t byte = in.Byte();
      if (byte == 0 && in.Byte() != 0xff) break;
      PutByte(value.bytes, byte);
    }
  } else if (value.type != Type::kNull) {
    uint64_t bits = in.Sortable64();
    if (value.type == Type::kFloat && (bits & kSignBit) == 0) {
      bits = ~bits;
    } else if (value.type != Type::kUint) {
      bits ^= kSignBit;
    }
    value.number = static_cast<int64_t>(bits);
  }
  if (!in.ok()) return std::nullopt;
  bytes = in.rest();
  return value;
}

}  // namespace weir
