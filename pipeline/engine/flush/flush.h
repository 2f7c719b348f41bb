#ifndef WEIR_PIPELINE_ENGINE_FLUSH_FLUSH_H_
#define WEIR_PIPELINE_ENGINE_FLUSH_FLUSH_H_

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "common/base/worker_pool.h"
#include "pipeline/engine/memtable/held_chunk.h"
#include "storage/scan/view.h"

namespace weir {

struct FlushTarget {
  // The disk for a checkpoint, and memory for a reader.
  FileSystem& fs;
  // What the new parts add to.
  const View& view;
  std::function<FileId()> new_id;
  // Each shard is written by one of its threads.
  WorkerPool& writers;
  // For each thread.
  size_t slab_bytes;
};

struct Flushed {
  // With the new parts and index files alone. A segment that is not committed
  // yet has a new ID.
  SegmentList segments;
  std::vector<std::string> unsynced;
  // For each of `segments`: the series that its index will list under their
  // hash.
  std::vector<std::vector<uint32_t>> indexed;
  uint64_t expired_rows = 0;
};

// Writes the rows of `chunks` as one part for each shard that they touch, and
// their new series as one index file for each segment. Requires: the chunks
// share a series table. On error it removes what it wrote.
StatusOr<Flushed> Flush(
    std::span<const std::shared_ptr<const HeldChunk>> chunks,
    const FlushTarget& target);

// Removes parts that no commit lists, as far as it can. Recovery does the rest.
void RemoveParts(FileSystem& fs, const SegmentList& segments);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_FLUSH_FLUSH_H_
