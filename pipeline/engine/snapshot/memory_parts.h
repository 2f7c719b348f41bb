#ifndef WEIR_PIPELINE_ENGINE_SNAPSHOT_MEMORY_PARTS_H_
#define WEIR_PIPELINE_ENGINE_SNAPSHOT_MEMORY_PARTS_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <vector>
#include "common/base/worker_pool.h"
#include "pipeline/engine/memtable/memtable.h"
#include "storage/scan/live_snapshot.h"

namespace weir {

// Encodes the memtable's rows and rankings as memory parts: files in the
// formats of the disk, which queries scan as they scan committed parts. It
// keeps what it has encoded, so that each update encodes little more than what
// is new. One object serves one Memtable::Contents::base_commit. Not
// thread-safe.
class MemoryParts {
 public:
  MemoryParts(uint64_t base_commit, const MemoryBudget& budget);

  // Brings the parts up to `contents`, and sets the snapshot's `layers` and
  // `incarnation`. `committed` is a view of the contents' manifest and
  // progress. Requires: `contents` are no older than those of the last call.
  Status Update(const Memtable::Contents& contents, const View& committed,
                LiveSnapshot& snapshot);

  uint64_t base_commit() const { return base_commit_; }
  // Returns the size of all parts, those of rankings included.
  size_t Bytes() const;

 private:
  // The parts of some consecutive chunks.
  struct RowLayer {
    MemoryLayer layer;
    // The index after its last chunk. It starts where the layer before it ends.
    size_t end;
    size_t rows;
    size_t bytes;
  };
  // The parts of one rule's rankings, and what they were made from.
  struct RankingLayer {
    MemoryLayer layer;
    RankingBlocks blocks;
  };

  // Returns how many chunks the row layers cover.
  size_t covered() const { return rows_.empty() ? 0 : rows_.back().end; }
  Status AddRowLayer(const ChunkList& chunks, size_t end, View view);
  Status UpdateRankings(const Memtable::Contents& contents, const View& view);
  StatusOr<MemoryLayer> Encode(
      std::span<const std::shared_ptr<const HeldChunk>> chunks,
      const View& view);

  const uint64_t base_commit_;
  const MemoryBudget budget_;
  const uint64_t incarnation_;
  WorkerPool calling_thread_{0, ""};
  FileId next_id_ = 1;
  std::vector<RowLayer> rows_;
  std::map<ResourceId, RankingLayer> rankings_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_SNAPSHOT_MEMORY_PARTS_H_
