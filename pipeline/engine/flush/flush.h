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

// Where and how Flush() writes.
struct FlushTarget {
  // The disk for a commit, or memory for a snapshot.
  FileSystem& fs;
  // The existing segments and series, which the new parts must agree with.
  const View& view;
  // Returns an unused ID for a part, an index file or a segment.
  std::function<FileId()> new_id;
  // Each part is written by one thread of this pool.
  WorkerPool& writers;
  // The memory that each thread may use for the rows that it is encoding.
  size_t slab_bytes;
};

// What Flush() has written.
struct Flushed {
  // The segments, with only their new parts and index files. A segment that is
  // not committed yet has a new ID.
  SegmentList segments;
  // The paths of the new files, which have not been synced.
  std::vector<std::string> unsynced;
  // For each of `segments`: the ordinals to pass to SeriesTable::MarkIndexed()
  // once the files are committed.
  std::vector<std::vector<uint32_t>> indexed;
  // The rows that were left out for being older than their group's TTL.
  uint64_t expired_rows = 0;
};

// Writes the rows of `chunks` as one part for each shard that they touch, and
// their new series as one index file for each segment. Requires: the chunks
// share a series table. After an error, the new files have been removed.
StatusOr<Flushed> Flush(
    std::span<const std::shared_ptr<const HeldChunk>> chunks,
    const FlushTarget& target);

// Removes the parts of `segments`, which no commit may list. Errors are
// ignored, because recovery removes such parts too.
void RemoveParts(FileSystem& fs, const SegmentList& segments);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_FLUSH_FLUSH_H_
