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

// The Confluent wire format: a 0 and a schema's ID in four bytes, or a 1 and
// its GUID. It comes before the data, or in a header of the record.
struct SchemaFrame {
  static constexpr std::string_view kValueHeader = "__value_schema_id";
  static constexpr std::string_view kKeyHeader = "__key_schema_id";
  static constexpr size_t kIdBytes = 5;
  static constexpr size_t kGuidBytes = 17;

  static bool Starts(std::string_view bytes) {
    return bytes.size() >= kIdBytes && bytes[0] == 0;
  }

  // Nothing if there is none.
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

  // The same, where a first byte of 1 cannot be anything but a GUID's.
  static std::optional<SchemaFrame> OfValue(
      std::string_view bytes, std::optional<std::string_view> header) {
    if (header || bytes.size() < kGuidBytes || bytes[0] != 1)
      return Of(bytes, header);
    return SchemaFrame{bytes.substr(0, kGuidBytes), bytes.substr(kGuidBytes)};
  }

  // As SchemaRegistry::Find() takes it.
  std::string Route() const {
    if (id[0] == 0)
      return Cat("ids/",
                 __builtin_bswap32(ByteReader(id.substr(1)).Fixed<uint32_t>()));
    return "guids/" + FormatUuid(id.substr(1));
  }

  std::string_view id;
  std::string_view data;
  // Protobuf's indexes of the message, if they do not start `data`.
  std::optional<std::string_view> indexes;
};

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_FRAME_H_
