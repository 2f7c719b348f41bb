#ifndef WEIR_STORAGE_MODEL_NESTED_H_
#define WEIR_STORAGE_MODEL_NESTED_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "common/base/bytes.h"
#include "storage/model/value.h"

namespace weir {

// The encoding of lists and maps.
//
// An item is one value: a type byte, followed by nothing for a null, sized
// bytes for a type that holds bytes, eight bytes for a float, or else a zigzag
// varint. A list is a sequence of items. A map is a sequence of entries, each a
// sized key and an item.

// The deepest nesting of lists and maps. Decoders reject deeper values, and
// readers do not descend further.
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

// Whether the dotted `path` equals `key`, or may name something inside the
// value of `key`.
inline bool PathLeadsTo(std::string_view path, std::string_view key) {
  return path.starts_with(key) &&
         (path.size() == key.size() || path[key.size()] == '.');
}

// Returns the first value at `path`, or null. A dot in the path may be part of
// a key, or may step into a nested map.
ValueRef FindEntry(std::string_view map, std::string_view path);

// Calls `visit` with the value if it is a string, or with every string inside
// it if it is an array, a list or a map.
void ForEachText(ValueRef value,
                 absl::FunctionRef<void(std::string_view)> visit);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_NESTED_H_
