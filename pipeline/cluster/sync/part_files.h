#ifndef WEIR_PIPELINE_CLUSTER_SYNC_PART_FILES_H_
#define WEIR_PIPELINE_CLUSTER_SYNC_PART_FILES_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/manifest/manifest.h"

namespace weir {

// The pieces in which part sync moves a shard.

inline constexpr uint32_t kSyncApiVersion = 1;
inline constexpr size_t kSyncChunkBytes = 1 << 20;

// A part, an index file or a file of dead letters.
struct SyncItem {
  FileId id = 0;
  std::string path;
  // Null for dead letters.
  const Segment* segment = nullptr;
  Slot slot = 0;
  const PartInfo* part = nullptr;
  const DeadLetterFile* letters = nullptr;

  bool is_directory() const {
    return part != nullptr && slot >= kFirstShardSlot;
  }
};

// They point into `manifest`. A segment's index files come before its parts.
std::vector<SyncItem> ListSyncItems(const Manifest& manifest);

// The name under which a file of a part travels, such as `meta` or
// `tf:default`. An item that is one file has the name `file`.
std::string LogicalName(std::string_view file);
inline const std::string kWholeFile = "file";
// The path for a logical name. Nothing if no file of the item can have it.
std::optional<std::string> PathOfLogical(const SyncItem& item,
                                         std::string_view name);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_SYNC_PART_FILES_H_
