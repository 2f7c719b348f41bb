#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_DELETE_FILTER_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_DELETE_FILTER_H_

#include <map>
#include <memory>
#include <vector>

#include "ingest/batch/chunk.h"
#include "pipeline/topn/topn_operator.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Applies deletes to rows and dead letters that are read from the log after
// them. Returns the times of the deleted rows that stay, marked, to hide those
// they overwrote. For a backfill, `from_group` is the source's own, whose
// deletes count as well.
ChangedTimes ApplyDeletes(const Tombstones& tombstones, const Catalog& catalog,
                          Chunk& chunk, std::string_view from_group = {});

// The part of ApplyDeletes() that needs the chunk's key aliases, for a node
// that sends the rows on without those.
void ApplyDeletesByKey(const Tombstones& tombstones, const Catalog& catalog,
                       Chunk& chunk, std::string_view from_group = {});

// Applies the deletes of `group` that cover imports to a chunk of the import
// into `source_partition`. Returns how many rows it has left out.
size_t ApplyDeletesToImport(const Tombstones& tombstones,
                            const Catalog& catalog, std::string_view group,
                            SourcePartition source_partition, Chunk& chunk);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_DELETE_FILTER_H_
