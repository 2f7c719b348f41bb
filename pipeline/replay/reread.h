#ifndef WEIR_PIPELINE_REPLAY_REREAD_H_
#define WEIR_PIPELINE_REPLAY_REREAD_H_

#include <functional>
#include <map>
#include <set>

#include <utility>
#include "pipeline/engine/memtable/held_chunk.h"
#include "pipeline/engine/memtable/memory_budget.h"
#include "pipeline/engine/progress.h"
#include "pipeline/replay/range_reader.h"
#include "pipeline/replay/tally.h"

namespace weir {

struct RereadOptions {
  Log& log;
  LiveCatalog& catalog;
  // Its deletes and TTLs apply to the rows.
  const Manifest& manifest;
  int64_t now;
  MemoryBudget budget;
  // With 0, it all happens on the caller's.
  size_t threads;
  SeriesHasher hasher = HashSeries;
  // Both are called from those threads. `store` gets as many chunks as fit the
  // budget, of one series table.
  std::function<Status(Chunk&)> admit = [](Chunk&) { return OkStatus(); };
  std::function<Status(const ChunkList&)> store = [](const ChunkList&) {
    return OkStatus();
  };
  // Called from those threads too, with each chunk before the deletes
  // that a replica can apply by itself.
  std::function<Status(const Chunk&)> decoded = [](const Chunk&) {
    return OkStatus();
  };
};

struct Reread {
  // The offsets that had a record.
  Tombstone read;
  // With what was decoded, stored and rejected.
  Tallies tallies;
  // The groups that got rows.
  std::set<std::string> filled;
  // The columns whose rows of format version 1 get other values from their
  // keys.
  std::set<std::pair<ResourceId, ColumnId>> rekeyed;

  // An error if a delete that is in `now` but not in `before` tests one of
  // those columns. It has come too late to see the keys as they were stored.
  Status CheckDeletesSince(const Tombstones& before,
                           const Tombstones& now) const;
};

// Decodes the plan's ranges under today's config.
StatusOr<Reread> RereadRanges(const ReplayPlan& plan,
                              const RereadOptions& options,
                              const StopFlag& stop,
                              const ProgressSink& progress);

// The same for rows that another node has decoded, which `read` delivers. It
// leaves the result's `read` empty.
using ChunkSupply = std::function<Status(const RangeReader::SeriesSource&,
                                         const RangeReader::Deliver&)>;
StatusOr<Reread> RereadFrom(const ReplayPlan& plan,
                            const RereadOptions& options,
                            const ChunkSupply& read);

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_REREAD_H_
