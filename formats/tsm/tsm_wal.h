#ifndef WEIR_FORMATS_TSM_TSM_WAL_H_
#define WEIR_FORMATS_TSM_TSM_WAL_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "formats/tsm/tsm_block.h"
#include "storage/fs/foreign_file.h"

namespace weir {

// Takes the entries of InfluxDB's write-ahead log. Either may be empty, and an
// error ends the reading.
struct WalVisitor {
  // The points are in no order, and valid during the call. The key passes
  // IsSoundTsmKey().
  std::function<Status(std::string_view key, std::span<const TsmPoint> points)>
      write;
  std::function<void(std::string_view key, TimeRange times)> erase;
};

// Reads one segment. Returns the offset of a last entry that is not whole, as a
// crash leaves one, or else nothing. Of a damaged entry it gives the visitor no
// part.
StatusOr<std::optional<uint64_t>> ReadWalSegment(const FileSystem& fs,
                                                 const std::string& path,
                                                 const WalVisitor& visitor);

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_TSM_WAL_H_
