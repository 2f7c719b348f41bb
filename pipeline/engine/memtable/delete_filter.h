#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_DELETE_FILTER_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_DELETE_FILTER_H_

#include <map>
#include <memory>
#include <vector>

#include "ingest/batch/chunk.h"
#include "pipeline/topn/topn_operator.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Applies deletes to the rows and dead letters of a chunk that was read from
// the log after the deletes were made. Some deleted rows stay in the chunk,
// marked as deleted, to hide the rows that they overwrite; the result has their
// times. For a backfill into another group, `from_group` is the source's own
// group, whose deletes apply as well.
ChangedTimes ApplyDeletes(const Tombstones& tombstones, const Catalog& catalog,
                          Chunk& chunk, std::string_view from_group = {});

// Does the part of ApplyDeletes() that needs the chunk's key aliases, and
// clears them. A cluster's decoder calls it, because aliases are not sent to
// replicas.
void ApplyDeletesByKey(const Tombstones& tombstones, const Catalog& catalog,
                       Chunk& chunk, std::string_view from_group = {});

// Applies the deletes of `group` that cover imports to a chunk of the import
// into `source_partition`. Returns how many rows were removed.
size_t ApplyDeletesToImport(const Tombstones& tombstones,
                            const Catalog& catalog, std::string_view group,
                            SourcePartition source_partition, Chunk& chunk);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_DELETE_FILTER_H_
