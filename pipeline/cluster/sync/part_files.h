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

// Part sync copies a shard's store to another node. This file names the pieces
// in which the store travels.

// The version of part sync's messages, which both nodes must share.
inline constexpr uint32_t kSyncApiVersion = 1;
inline constexpr size_t kSyncChunkBytes = 1 << 20;

// A part, an index file or a file of dead letters. The pointers lead into a
// manifest, which must outlive the item.
struct SyncItem {
  FileId id = 0;
  // Relative to the shard's directory.
  std::string path;
  // These three are set for a part and for an index file.
  const Segment* segment = nullptr;
  Slot slot = 0;
  const PartInfo* part = nullptr;
  // Set for a file of dead letters.
  const DeadLetterFile* letters = nullptr;

  bool is_directory() const {
    return part != nullptr && slot >= kFirstShardSlot;
  }
};

// Returns all items of a commit. A segment's index files precede its parts.
std::vector<SyncItem> ListSyncItems(const Manifest& manifest);

// Returns the logical name under which a file of a part travels, such as `meta`
// or `tf:default`.
std::string LogicalName(std::string_view file);
// The logical name of an item that is a single file.
inline const std::string kWholeFile = "file";
// Returns the path for a logical name, or nothing if no file of the item can
// have that name. `name` may come from the network.
std::optional<std::string> PathOfLogical(const SyncItem& item,
                                         std::string_view name);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_SYNC_PART_FILES_H_
