#ifndef WEIR_PIPELINE_SOURCE_CATCH_UP_H_
#define WEIR_PIPELINE_SOURCE_CATCH_UP_H_

#include <functional>
#include <map>

#include "common/base/stop_flag.h"
#include "pipeline/engine/memtable/memtable.h"
#include "pipeline/source/partition_inspector.h"
#include "storage/model/offset.h"

namespace weir {

// The end offset of each source partition, which is the offset after its last
// record.
using LogEnds = std::map<SourcePartition, Offset>;

// Asks the log for the end of each partition that `sources` read. Empty
// partitions are left out. `read` is the progress so far.
StatusOr<LogEnds> FindEnds(const PartitionInspector& inspector,
                           std::span<const SourceConfig> sources,
                           const Partitions& read);

// Returns FailedPrecondition if reading the source partition has stopped with a
// problem that only an operator can fix.
Status CheckReadable(const Catalog& catalog, const Partitions& read,
                     SourcePartition source_partition);

// Waits until the memtable has taken every record before `ends`. Returns false
// once `stop` is set.
StatusOr<bool> AwaitRead(const LogEnds& ends, const Memtable& memtable,
                         const Catalog& catalog, const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_SOURCE_CATCH_UP_H_
