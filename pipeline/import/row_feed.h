#ifndef WEIR_PIPELINE_IMPORT_ROW_FEED_H_
#define WEIR_PIPELINE_IMPORT_ROW_FEED_H_

#include <cstddef>
#include <cstdint>
#include <utility>

#include <atomic>
#include <thread>
#include "ingest/batch/chunk_builder.h"
#include "pipeline/engine/engine.h"

namespace weir {

// Hands rows that come from no log to an engine, within its memory budget. A
// thread of its own commits and merges meanwhile, since no ingester may be
// running. Not thread-safe.
class RowFeed {
 public:
  // `engine` and `stop` must outlive the feed. Requires: nothing else feeds the
  // lane.
  RowFeed(Engine& engine, Lane lane, const StopFlag& stop);
  ~RowFeed();

  ChunkBuilder& chunk() { return chunk_; }

  // Call before each row. The rows of a chunk share one origin, which then
  // costs nothing to store.
  void BeginRow() {
    offset_ += chunk_.rejected() != rejected_;
    rejected_ = chunk_.rejected();
    chunk_.BeginRecord(lane_, {offset_});
  }

  bool full() const { return chunk_.bytes() >= chunk_bytes_; }

  // Hands over the rows so far, and waits for room. The builder may have
  // another series table afterwards.
  Status Submit();

  // Ranges that hold the times of all its rows.
  const TimeSet& times() const { return times_; }

 private:
  Status CommitLoop();

  Engine& engine_;
  const Lane lane_;
  const StopFlag& stop_;
  const size_t chunk_bytes_;
  ChunkBuilder chunk_;
  int64_t offset_;
  size_t rejected_ = 0;
  TimeSet times_;
  std::atomic<bool> finished_ = false;
  // Ends a merge.
  StopFlag done_;
  // Set before `failed_`.
  Status failure_;
  std::atomic<bool> failed_ = false;
  std::thread committer_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_IMPORT_ROW_FEED_H_
