#ifndef WEIR_INGEST_LOG_EMBEDDED_LOG_FRAME_H_
#define WEIR_INGEST_LOG_EMBEDDED_LOG_FRAME_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include "storage/model/offset.h"

namespace weir {

// The header of a frame in the embedded log. See docs/format.md.
//
// After a writer has synced a frame, it appends a frame without records, called
// a seal. An acknowledged frame is therefore never the last in the log, so
// corruption in it cannot be mistaken for a torn write.
struct FrameHeader {
  static constexpr std::string_view kMagic = "wlog";
  static constexpr size_t kBytes = 40;

  uint32_t version;
  Offset first_offset;
  int64_t timestamp_ns;
  uint32_t records;
  uint32_t payload_bytes;
  uint32_t payload_checksum;

  // Returns the header for `payload`, in the current format version.
  static FrameHeader Of(Offset first_offset, int64_t timestamp_ns,
                        uint32_t records, std::string_view payload);

  std::string Encode() const;
  // Returns nothing unless `bytes` start with a header whose checksum is right.
  static std::optional<FrameHeader> Decode(std::string_view bytes);
};

}  // namespace weir

#endif  // WEIR_INGEST_LOG_EMBEDDED_LOG_FRAME_H_
