#ifndef WEIR_INGEST_DECODE_FRAME_H_
#define WEIR_INGEST_DECODE_FRAME_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/bytes.h"
#include "common/base/cat.h"
#include "common/base/text.h"

namespace weir {

// The reference to a registry's schema in the Confluent wire format: the byte 0
// and a four-byte schema ID, or the byte 1 and a GUID. The reference comes
// before the data, or in a header of the record. A frame points into the
// record's bytes.
struct SchemaFrame {
  static constexpr std::string_view kValueHeader = "__value_schema_id";
  static constexpr std::string_view kKeyHeader = "__key_schema_id";
  static constexpr size_t kIdBytes = 5;
  static constexpr size_t kGuidBytes = 17;

  // Returns true if `bytes` begin like a reference by ID.
  static bool Starts(std::string_view bytes) {
    return bytes.size() >= kIdBytes && bytes[0] == 0;
  }

  // Returns the frame of a record's key or value, or nothing if it has none.
  // `header` is the record's kKeyHeader or kValueHeader, if it has one.
  static std::optional<SchemaFrame> Of(std::string_view bytes,
                                       std::optional<std::string_view> header) {
    if (header && (Starts(*header) ||
                   (header->size() >= kGuidBytes && header->front() == 1))) {
      const size_t size = header->front() == 0 ? kIdBytes : kGuidBytes;
      return SchemaFrame{header->substr(0, size), bytes, header->substr(size)};
    }
    if (!Starts(bytes)) return std::nullopt;
    return SchemaFrame{bytes.substr(0, kIdBytes), bytes.substr(kIdBytes)};
  }

  // Does the same as Of(), and also accepts a GUID before the data. Use it only
  // where a first byte of 1 can have no other meaning.
  static std::optional<SchemaFrame> OfValue(
      std::string_view bytes, std::optional<std::string_view> header) {
    if (header || bytes.size() < kGuidBytes || bytes[0] != 1)
      return Of(bytes, header);
    return SchemaFrame{bytes.substr(0, kGuidBytes), bytes.substr(kGuidBytes)};
  }

  // Returns the reference in the form that SchemaRegistry::Find() takes.
  std::string Route() const {
    if (id[0] == 0)
      return Cat("ids/",
                 __builtin_bswap32(ByteReader(id.substr(1)).Fixed<uint32_t>()));
    return "guids/" + FormatUuid(id.substr(1));
  }

  // The reference, with its first byte.
  std::string_view id;
  std::string_view data;
  // The path of indexes that selects a Protobuf message in the schema, if it
  // came in the header. Otherwise that path is at the start of `data`.
  std::optional<std::string_view> indexes;
};

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_FRAME_H_
