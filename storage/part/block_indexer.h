#ifndef WEIR_STORAGE_PART_BLOCK_INDEXER_H_
#define WEIR_STORAGE_PART_BLOCK_INDEXER_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "storage/fs/file_system.h"
#include "storage/model/row_batch.h"
#include "storage/part/part_indexes.h"

namespace weir {

// The directory into which the indexers of a part write, and the record of what
// they have written.
struct IndexOutput {
  FileSystem& fs;
  std::string dir;
  PartIndexes indexes;
  std::vector<std::string> unsynced;
  uint64_t bytes = 0;
};

// Writes one index over the blocks of one resource in a part.
class BlockIndexer {
 public:
  // An indexer writes what it has collected as one run whenever it holds this
  // much. Larger runs need more memory, and a lookup must visit every run.
  static constexpr size_t kMaxRunBytes = 8 << 20;

  virtual ~BlockIndexer() = default;

  // Indexes the next block, which has the number `block` and consists of rows
  // [begin, end).
  virtual Status Add(const RowBatch& rows, size_t begin, size_t end,
                     uint32_t block) = 0;
  virtual Status Finish() = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_BLOCK_INDEXER_H_
