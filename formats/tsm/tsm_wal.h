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

// Receives the entries of InfluxDB's write-ahead log. Either function may be
// empty, and an error from `write` ends the reading.
struct WalVisitor {
  // Receives written points, which are unordered and valid only during the
  // call. The key satisfies IsValidTsmKey().
  std::function<Status(std::string_view key, std::span<const TsmPoint> points)>
      write;
  // Receives a deletion of the key's values within `times`.
  std::function<void(std::string_view key, TimeRange times)> erase;
};

// Reads one segment of the log. If its last entry is incomplete, as after a
// crash, the result is that entry's offset. The visitor receives no part of a
// damaged entry.
StatusOr<std::optional<uint64_t>> ReadWalSegment(const FileSystem& fs,
                                                 const std::string& path,
                                                 const WalVisitor& visitor);

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_TSM_WAL_H_
