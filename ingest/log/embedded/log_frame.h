#ifndef WEIR_INGEST_LOG_EMBEDDED_LOG_FRAME_H_
#define WEIR_INGEST_LOG_EMBEDDED_LOG_FRAME_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace weir {

// The header of a frame in the embedded log. See docs/format.md.
//
// A frame without records is a seal, which a writer adds once the frame before
// it is synced. So bad bytes in an acknowledged frame are never the log's last,
// and cannot pass for a torn write.
struct FrameHeader {
  static constexpr std::string_view kMagic = "wlog";
  static constexpr size_t kBytes = 40;

  uint32_t version;
  int64_t first_offset;
  int64_t timestamp_ns;
  uint32_t records;
  uint32_t payload_bytes;
  uint32_t payload_checksum;

  // Returns the header for `payload`, in the current format version.
  static FrameHeader Of(int64_t first_offset, int64_t timestamp_ns,
                        uint32_t records, std::string_view payload);

  std::string Encode() const;
  // Returns nothing unless `bytes` start with a header whose checksum is right.
  static std::optional<FrameHeader> Decode(std::string_view bytes);
};

}  // namespace weir

#endif  // WEIR_INGEST_LOG_EMBEDDED_LOG_FRAME_H_
