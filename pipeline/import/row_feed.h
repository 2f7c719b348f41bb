#ifndef WEIR_PIPELINE_IMPORT_ROW_FEED_H_
#define WEIR_PIPELINE_IMPORT_ROW_FEED_H_

#include <cstddef>
#include <cstdint>
#include <utility>

#include "ingest/batch/chunk_builder.h"
#include "pipeline/engine/intake.h"
#include "storage/model/offset.h"

namespace weir {

// Collects imported rows into chunks, gives them synthetic offsets, and hands
// the chunks to an intake. Not thread-safe.
class RowFeed {
 public:
  // `intake` and `stop` must outlive the feed. `filter` may take rows out of
  // each
  // chunk. Requires: nothing else feeds the source partition.
  RowFeed(Intake& intake, SourcePartition source_partition,
          std::function<void(Chunk&)> filter, const StopFlag& stop);

  ChunkBuilder& chunk() { return chunk_; }

  // Must be called before each row. The rows of a chunk share one offset, which
  // then costs nothing to store. Only a rejected row advances the offset within
  // a chunk.
  void BeginRow() {
    offset_ += chunk_.rejected() != rejected_;
    rejected_ = chunk_.rejected();
    chunk_.BeginRecord(source_partition_, {offset_});
  }

  bool full() const { return chunk_.bytes() >= chunk_bytes_; }

  // Hands over the rows so far, and waits for room. The builder may have
  // another series table afterwards. Returns Cancelled once `stop` is set.
  Status Submit();

  // Returns ranges that hold the times of all submitted rows.
  const TimeSet& times() const { return times_; }

 private:
  Intake& intake_;
  const SourcePartition source_partition_;
  const std::function<void(Chunk&)> filter_;
  const StopFlag& stop_;
  const size_t chunk_bytes_;
  ChunkBuilder chunk_;
  Offset offset_;
  size_t rejected_ = 0;
  TimeSet times_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_IMPORT_ROW_FEED_H_
