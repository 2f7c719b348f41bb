#ifndef WEIR_PIPELINE_ENGINE_MEMORY_PARTS_H_
#define WEIR_PIPELINE_ENGINE_MEMORY_PARTS_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "common/base/worker_pool.h"
#include "pipeline/engine/memtable/memtable.h"
#include "storage/fs/memory_file_system.h"

namespace weir::v1 {
class FollowRequest;
class FollowResponse;
}  // namespace weir::v1

namespace weir {

// The uncommitted chunks as memory parts, in the formats of the disk. They are
// made when a reader asks, so an ingester that nobody queries makes none, and
// each reader is sent each set once. Not thread-safe.
class MemoryParts {
 public:
  explicit MemoryParts(size_t slab_bytes);

  // Covers the chunks that are new since the last call. `committed` must have
  // the chunks' catalog. Requires: since Clear(), chunks have only been added.
  Status Update(const ChunkList& chunks, View committed);

  // Lists every set, with the files of those that the reader does not hold.
  void Describe(const v1::FollowRequest& request,
                v1::FollowResponse& response) const;

  // Call when a commit has taken chunks.
  void Clear() { sets_.clear(); }

 private:
  struct Set {
    uint64_t id;
    // It covers the chunks from the end of the set before to this index.
    size_t end;
    size_t rows;
    std::shared_ptr<MemoryFileSystem> fs;
    SegmentList segments;
  };

  Status AddSet(const ChunkList& chunks, size_t end, View view);
  size_t covered() const { return sets_.empty() ? 0 : sets_.back().end; }

  const uint64_t incarnation_;
  const size_t slab_bytes_;
  WorkerPool caller_{0, ""};
  uint64_t next_id_ = 1;
  std::vector<Set> sets_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMORY_PARTS_H_
