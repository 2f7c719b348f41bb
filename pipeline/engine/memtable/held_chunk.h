#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_HELD_CHUNK_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_HELD_CHUNK_H_

#include <memory>
#include <vector>

#include "ingest/batch/chunk.h"
#include "pipeline/topn/rule_operator.h"
#include "storage/model/packed_batch.h"

namespace weir {

// A decoded chunk in the compact form in which it waits for a commit. It does
// not change once it is shared.
struct HeldChunk {
  // Moves the dead letters out of `chunk`, and bit-packs a copy of its rows.
  explicit HeldChunk(Chunk& chunk);

  // The table that the batches' series ordinals refer to.
  std::shared_ptr<SeriesTable> series;
  std::vector<PackedBatch> batches;
  std::vector<DeadLetter> dead_letters;
  // The chunk's memory, including what a flush will need for its rows.
  size_t bytes;
};

using ChunkList = std::vector<std::shared_ptr<const HeldChunk>>;

// Converts a rule's rankings to rows whose ordinals refer to `series`, and
// appends those to `chunks`.
void AppendRankingChunks(const RuleRankings& rankings,
                         const std::shared_ptr<SeriesTable>& series,
                         ChunkList& chunks);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_HELD_CHUNK_H_
