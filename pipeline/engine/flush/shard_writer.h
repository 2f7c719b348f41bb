#ifndef WEIR_PIPELINE_ENGINE_FLUSH_SHARD_WRITER_H_
#define WEIR_PIPELINE_ENGINE_FLUSH_SHARD_WRITER_H_

#include <span>

#include "pipeline/engine/flush/router.h"
#include "storage/part/row_writer.h"

namespace weir {

// Sorts the rows of one shard and appends them to `part`, in batches of about
// `slab_bytes`. If a ranking has several versions, only the newest is written.
void WriteShard(const RowsByResource& rows, ShardRows& shard,
                const Catalog& catalog, size_t slab_bytes, RowWriter& part);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_FLUSH_SHARD_WRITER_H_
