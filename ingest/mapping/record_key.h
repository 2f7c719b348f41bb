#ifndef WEIR_INGEST_MAPPING_RECORD_KEY_H_
#define WEIR_INGEST_MAPPING_RECORD_KEY_H_

#include <string_view>
#include "ingest/mapping/cell.h"

namespace weir {

// How a record's key, or one of its headers, is written.
enum class KeyType : uint8_t {
  // Text, unless the config has a schema registry or the source has an
  // envelope. See docs/mapping.md.
  kUnset,
  kText,
  kInt32,
  kInt64,
  kUuid,
  kHex,
  kJson,
  kAvro,
  kProtobuf
};

inline constexpr size_t kUuidBytes = 16;

// How messages name the setting that gives a key's type.
inline constexpr std::string_view kKeySetting = "the source's `key`";

// Decodes a key or a header that has no fields: a big-endian integer, a UUID,
// or bytes to be shown in hexadecimal. Any other `type` gives the bytes
// unchanged, and empty `bytes` give null. An error advises the user to check
// `setting`.
StatusOr<Cell> RawCell(std::string_view bytes, KeyType type,
                       std::string_view setting, Arena& arena);

// Fails, and advises the user to check `setting`, unless `bytes` are UTF-8
// without control characters.
Status CheckIsText(std::string_view bytes, std::string_view setting);

// Returns the value of the only field of `key`, if that is a struct with one
// scalar field, and otherwise `key` itself. The result points into `key` or
// `arena`.
Cell OnlyField(const Cell& key, Arena& arena);

// Returns the property ID that `key` stands for, in rows and deletions alike,
// or null for a null or empty key. `key` comes from RawCell() or OnlyField().
StatusOr<ValueRef> KeyAsId(const Cell& key, Arena& arena);

// Returns the reason for rejecting a null record that has no key.
Status NoKeyAndNoValue();

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_RECORD_KEY_H_
