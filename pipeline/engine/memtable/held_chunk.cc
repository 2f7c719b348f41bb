#include "pipeline/engine/memtable/held_chunk.h"

#include <utility>

namespace weir {

namespace {

// A flush holds a reference to each row, and in a long series also its time.
constexpr size_t kRoutingBytesPerRow = sizeof(RowRef) + sizeof(int64_t);
// A chunk's own allocations, which count when each has a row or two.
constexpr size_t kBytesPerChunk = 512;

}  // namespace

HeldChunk::HeldChunk(Chunk& chunk)
    : series(chunk.series),
      dead_letters(std::exchange(chunk.dead_letters, {})),
      bytes(kBytesPerChunk) {
  batches.reserve(chunk.batches.size());
  for (const RowBatch& rows : chunk.batches) {
    const PackedBatch& batch = batches.emplace_back(rows);
    bytes += batch.MemoryBytes() + batch.size() * kRoutingBytesPerRow;
  }
  for (const DeadLetter& letter : dead_letters) bytes += letter.MemoryBytes();
}

void AppendRankingChunks(const RuleRankings& rankings,
                         const std::shared_ptr<SeriesTable>& series,
                         ChunkList& chunks) {
  for (const RankingBlock& block : rankings.blocks) {
    Chunk chunk = {series};
    chunk.batches.push_back(
        DecodeRankingBlock(*block, *rankings.resource, *series));
    chunks.push_back(std::make_shared<const HeldChunk>(chunk));
  }
}

}  // namespace weir
