#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_PENDING_DELETES_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_PENDING_DELETES_H_

#include <memory>

#include "ingest/batch/chunk.h"
#include "pipeline/topn/topn_operator.h"
#include "storage/manifest/manifest.h"

namespace weir {

// The deletes that cover offsets which have not been read yet. Chunks pass
// through them on their way into the memtable. Not thread-safe.
class PendingDeletes {
 public:
  explicit PendingDeletes(const Manifest& committed);

  bool empty() const { return deletes_.empty(); }

  void Add(const std::shared_ptr<const Tombstone>& tombstone) {
    deletes_[tombstone->id] = tombstone;
  }

  // Removes what the deletes cover from the chunk's rows, dead letters and
  // paths of unmapped fields. Returns the result of ApplyDeletes().
  ChangedTimes Apply(const Catalog& catalog, Chunk& chunk) const;

  // Forgets the deletes all of whose offsets have been read.
  void DropPassed(const Partitions& partitions);

 private:
  Tombstones deletes_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_PENDING_DELETES_H_
