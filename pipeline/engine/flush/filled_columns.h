#ifndef WEIR_PIPELINE_ENGINE_FLUSH_FILLED_COLUMNS_H_
#define WEIR_PIPELINE_ENGINE_FLUSH_FILLED_COLUMNS_H_

#include "pipeline/engine/memtable/held_chunk.h"

namespace weir {

// Adds the columns that have a value in `chunks` to the manifest's
// `filled_columns`, for the resources whose columns the config declares.
void NoteFilledColumns(const ChunkList& chunks, Manifest& manifest);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_FLUSH_FILLED_COLUMNS_H_
