#ifndef WEIR_PIPELINE_MAINTENANCE_DELETE_H_
#define WEIR_PIPELINE_MAINTENANCE_DELETE_H_

#include "pipeline/engine/engine.h"
#include "pipeline/source/partition_inspector.h"

namespace weir::v1 {
class DeleteRequest;
}  // namespace weir::v1

namespace weir {

// Returns a tombstone for the rows that `request` names, without ID and
// offsets. `read` says how far each partition has been read.
StatusOr<Tombstone> PlanDelete(const v1::DeleteRequest& request,
                               const Catalog& catalog, const Partitions& read);

// Sets the sources and offsets of `tombstone`, so that it covers all records
// that have been read, and those up to the high watermark of each partition
// that feeds its group. Returns FailedPrecondition if such a partition's log
// has been replaced.
Status SetOffsetsToLogEnd(const PartitionInspector& inspector,
                          const Partitions& read, Tombstone& tombstone);

// Returns a tombstone, ready to commit, for the matching rows of every record
// that the log has now, including records that are read or replayed later.
StatusOr<Tombstone> PlanDeleteToLogEnd(const v1::DeleteRequest& request,
                                       const PartitionInspector& inspector,
                                       const Partitions& read);

// Commits a tombstone whose offsets are set, and makes the rankings of its rows
// stale. The changes that `within` makes to the memtable are part of the same
// commit. Returns how many dead letters were redacted.
StatusOr<size_t> CommitDelete(
    Tombstone planned, Engine& engine,
    const std::function<void()>& within = [] {});

// Returns a note for the operator that `count` dead letters were redacted.
// Requires: `count` is not 0.
std::string DescribeErasedLetters(size_t count);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_DELETE_H_
