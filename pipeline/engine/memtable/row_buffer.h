#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_ROW_BUFFER_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_ROW_BUFFER_H_

#include <cstddef>
#include <memory>
#include "pipeline/engine/memtable/backpressure.h"
#include "pipeline/engine/memtable/held_chunk.h"
#include "storage/catalog/catalog.h"

namespace weir {

// The uncommitted chunks in their order of arrival, and the series table that
// new chunks use. It reports their memory to a Backpressure. Not thread-safe.
class RowBuffer {
 public:
  // `backpressure` must outlive the buffer.
  RowBuffer(std::shared_ptr<SeriesTable> series, Backpressure& backpressure);

  const std::shared_ptr<SeriesTable>& series() const { return series_; }
  // Returns all chunks, those of a running commit included.
  const ChunkList& chunks() const { return chunks_; }
  // Returns the span of the resource's rows in chunks().
  TimeRange SpanOf(ResourceId resource) const;

  // Converts a chunk that was decoded with an earlier series table to series().
  void Renumber(const Catalog& catalog, Chunk& chunk);
  // Appends the chunk, unless it is empty. Requires: it uses series().
  void Append(std::shared_ptr<const HeldChunk> chunk);

  // Returns the chunks for a commit to store. They all use series(), and stay
  // in the buffer until EndCommit(). Requires: the last commit has ended, or
  // was given no chunks.
  ChunkList BeginCommit();
  // Makes later chunks use `series`. Requires: BeginCommit() has just returned.
  void ReplaceSeries(std::shared_ptr<SeriesTable> series);
  // Removes the chunks that BeginCommit() has returned.
  void EndCommit();

 private:
  Backpressure& backpressure_;
  std::shared_ptr<SeriesTable> series_;
  ChunkList chunks_;
  // How many chunks at the start of `chunks_` the running commit is writing.
  size_t committing_chunks_ = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_ROW_BUFFER_H_
