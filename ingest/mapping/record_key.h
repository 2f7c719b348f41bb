#ifndef WEIR_INGEST_MAPPING_RECORD_KEY_H_
#define WEIR_INGEST_MAPPING_RECORD_KEY_H_

#include <string_view>
#include "ingest/mapping/cell.h"

namespace weir {

// How a record's key, or one of its headers, is written.
enum class KeyType : uint8_t {
  // Text, unless the config has a registry or the source an envelope. See
  // docs/mapping.md.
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

// Reads bytes that have no structure: a big-endian integer, a UUID, bytes to be
// written in hexadecimal, or else text. It is null if `bytes` are empty. An
// error names `setting`.
StatusOr<Cell> RawCell(std::string_view bytes, KeyType type,
                       std::string_view setting, Arena& arena);

// An error that names `setting`, unless the bytes are UTF-8 without control
// characters.
Status CheckIsText(std::string_view bytes, std::string_view setting);

// A decoded key as one value. That is the field of a struct with one field, and
// otherwise the cell itself. The bytes are the cell's or the arena's.
Cell OnlyField(const Cell& key, Arena& arena);

// The ID that a key gives a property, for rows and deletions alike. It is null
// for a null or empty key. `key` comes from RawCell() or OnlyField().
StatusOr<ValueRef> KeyAsId(const Cell& key, Arena& arena);

// Why a null record without a key is rejected.
Status NoKeyAndNoValue();

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_RECORD_KEY_H_
