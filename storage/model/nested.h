#ifndef WEIR_STORAGE_MODEL_NESTED_H_
#define WEIR_STORAGE_MODEL_NESTED_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "common/base/bytes.h"
#include "storage/model/value.h"

namespace weir {

// Values within values. An item is a type byte, and then nothing for null,
// sized bytes, the eight bytes of a float, or a zigzag varint. A list is items,
// one after another. A map is entries, each a sized key and an item.

// Decoders reject what lies deeper, and readers do not look there.
inline constexpr int kMaxNesting = 64;

inline void PutItem(std::string& out, ValueRef value) {
  PutByte(out, static_cast<uint8_t>(value.type));
  if (HoldsBytes(value.type)) return PutSized(out, value.bytes);
  if (value.type == Type::kFloat) return PutFixed(out, value.number);
  if (!value.is_null()) PutSigned(out, value.number);
}

inline ValueRef ReadItem(ByteReader& in) {
  const auto type = static_cast<Type>(in.Byte());
  if (type > kLastType) in.Fail();
  if (type == Type::kNull || !in.ok()) return {};
  if (HoldsBytes(type)) return {type, 0, in.Sized()};
  return {type, type == Type::kFloat ? in.Fixed<int64_t>() : in.Signed()};
}

inline void PutEntry(std::string& map, std::string_view key, ValueRef value) {
  PutSized(map, key);
  PutItem(map, value);
}

// Calls visit(key, value) for each entry.
template <typename Visit>
void ForEachEntry(std::string_view map, Visit visit) {
  for (ByteReader in(map); !in.empty();) {
    const std::string_view key = in.Sized();
    const ValueRef value = ReadItem(in);
    if (in.ok()) visit(key, value);
  }
}

// Whether `path` is that key, or may name something within its value.
inline bool PathLeadsTo(std::string_view path, std::string_view key) {
  return path.starts_with(key) &&
         (path.size() == key.size() || path[key.size()] == '.');
}

// The first value at `path`, in which a dot is part of a key or steps into a
// nested map. Null if there is none.
ValueRef FindEntry(std::string_view map, std::string_view path);

// Visits a string, or all the strings within an array, a list or a map.
void ForEachText(ValueRef value,
                 absl::FunctionRef<void(std::string_view)> visit);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_NESTED_H_
