#include "pipeline/engine/memtable/row_buffer.h"

#include <cstdint>
#include <span>
#include <utility>

namespace weir {

namespace {

int64_t TotalBytes(std::span<const std::shared_ptr<const HeldChunk>> chunks) {
  size_t bytes = 0;
  for (const auto& chunk : chunks) bytes += chunk->bytes;
  return static_cast<int64_t>(bytes);
}

}  // namespace

RowBuffer::RowBuffer(std::shared_ptr<SeriesTable> series,
                     Backpressure& backpressure)
    : backpressure_(backpressure) {
  ReplaceSeries(std::move(series));
}

TimeRange RowBuffer::SpanOf(ResourceId resource) const {
  TimeRange span;
  for (const auto& chunk : chunks_) {
    for (const PackedBatch& batch : chunk->batches) {
      if (batch.resource() == resource) span.Extend(batch.TimeSpan());
    }
  }
  return span;
}

void RowBuffer::Renumber(const Catalog& catalog, Chunk& chunk) {
  for (RowBatch& batch : chunk.batches) {
    const std::shared_ptr<const Resource> resource =
        catalog.FindResource(batch.resource);
    if (resource->kind == Kind::kTrace) continue;
    for (int64_t& series : batch.series)
      series = series_->Intern(*resource, chunk.series->KeyOf(series));
  }
  chunk.series = series_;
}

void RowBuffer::Append(std::shared_ptr<const HeldChunk> chunk) {
  if (chunk->batches.empty() && chunk->dead_letters.empty()) return;
  backpressure_.Adjust({.pending = static_cast<int64_t>(chunk->bytes)});
  chunks_.push_back(std::move(chunk));
}

ChunkList RowBuffer::BeginCommit() {
  WEIR_CHECK(committing_chunks_ == 0);
  committing_chunks_ = chunks_.size();
  const int64_t bytes = TotalBytes(chunks_);
  backpressure_.Adjust({.pending = -bytes, .committing = bytes});
  return chunks_;
}

void RowBuffer::ReplaceSeries(std::shared_ptr<SeriesTable> series) {
  series_ = std::move(series);
  backpressure_.ReplaceSeries(series_);
}

void RowBuffer::EndCommit() {
  backpressure_.Adjust({.committing = -TotalBytes(
                            std::span(chunks_).first(committing_chunks_))});
  backpressure_.EndCommit();
  chunks_.erase(chunks_.begin(),
                chunks_.begin() + static_cast<ptrdiff_t>(committing_chunks_));
  committing_chunks_ = 0;
}

}  // namespace weir
