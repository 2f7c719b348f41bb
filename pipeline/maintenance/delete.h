#ifndef WEIR_PIPELINE_MAINTENANCE_DELETE_H_
#define WEIR_PIPELINE_MAINTENANCE_DELETE_H_

#include "pipeline/engine/engine.h"
#include "pipeline/source/partition_inspector.h"

namespace weir::v1 {
class DeleteRequest;
}  // namespace weir::v1

namespace weir {

// The rows that a request names, as a tombstone without ID and offsets. `read`
// is how far each partition has been read.
StatusOr<Tombstone> PlanDelete(const v1::DeleteRequest& request,
                               const Catalog& catalog, const Partitions& read);

// Deletes the matching rows of every record that the log has now, also of those
// that are read or replayed later, and makes their rankings stale. Returns how
// many dead letters have lost their text.
StatusOr<size_t> Delete(const v1::DeleteRequest& request,
                        const std::vector<SourceConfig>& sources, Log& log,
                        Engine& engine);

// The second half of that, for a tombstone that has its offsets. What `within`
// does to the memtable is part of the same commit.
StatusOr<size_t> CommitDelete(
    Tombstone planned, Engine& engine,
    const std::function<void()>& within = [] {});

// Tells the operator of that number, which must not be 0.
std::string DescribeErasedLetters(size_t count);

// Gives the tombstone every offset that may hold rows of its group.
Status CoverLog(const PartitionInspector& inspector, const Partitions& read,
                Tombstone& tombstone);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_DELETE_H_
