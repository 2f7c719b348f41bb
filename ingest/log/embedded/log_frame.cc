#include "ingest/log/embedded/log_frame.h"

#include "common/base/bytes.h"
#include "common/base/hash.h"
#include "storage/fs/chunk_file.h"

namespace weir {

FrameHeader FrameHeader::Of(Offset first_offset, int64_t timestamp_ns,
                            uint32_t records, std::string_view payload) {
  return {kFormatVersion,
          first_offset,
          timestamp_ns,
          records,
          static_cast<uint32_t>(payload.size()),
          Checksum(payload)};
}

std::string FrameHeader::Encode() const {
  std::string out(kMagic);
  PutFixed(out, version);
  PutFixed(out, first_offset);
  PutFixed(out, timestamp_ns);
  PutFixed(out, records);
  PutFixed(out, payload_bytes);
  PutFixed(out, payload_checksum);
  AppendChecksum(out, 0);
  return out;
}

std::optional<FrameHeader> FrameHeader::Decode(std::string_view bytes) {
  if (bytes.size() < kBytes) return std::nullopt;
  ByteReader in(StripChecksum(bytes.substr(0, kBytes)).value_or(""));
  if (in.Bytes(kMagic.size()) != kMagic) return std::nullopt;
  const FrameHeader header = {in.Fixed<uint32_t>(), Offset(in.Fixed<int64_t>()),
                              in.Fixed<int64_t>(),  in.Fixed<uint32_t>(),
                              in.Fixed<uint32_t>(), in.Fixed<uint32_t>()};
  // Each record takes a byte at least.
  if (header.first_offset >> 62 != 0 || header.records > header.payload_bytes)
    return std::nullopt;
  return header;
}

}  // namespace weir
