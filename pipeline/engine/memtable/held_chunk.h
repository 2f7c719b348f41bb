#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_HELD_CHUNK_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_HELD_CHUNK_H_

#include <memory>
#include <vector>

#include "ingest/batch/chunk.h"
#include "storage/model/packed_batch.h"

namespace weir {

// A chunk as it waits to be written.
struct HeldChunk {
  // Takes the dead letters, and packs a copy of the rows.
  explicit HeldChunk(Chunk& chunk);

  // What the batches' series ordinals refer to.
  std::shared_ptr<SeriesTable> series;
  std::vector<PackedBatch> batches;
  std::vector<DeadLetter> dead_letters;
  // The memory that it takes, with what a flush will need for it.
  size_t bytes;
};

using ChunkList = std::vector<std::shared_ptr<const HeldChunk>>;

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_HELD_CHUNK_H_
