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

// Says how to decode the records of a replay, and where their rows go.
struct RereadOptions {
  Log& log;
  LiveCatalog& catalog;
  // The deletes and TTLs of this manifest apply to the rows.
  const Manifest& manifest;
  int64_t now;
  MemoryBudget budget;
  // The number of decoding threads. With 0, the caller's thread decodes.
  size_t threads;
  SeriesHasher hasher = HashSeries;
  // The decoding threads call these two. `admit` rejects the rows that are over
  // a limit. `store` gets as many chunks as fit the budget, all of one series
  // table.
  std::function<Status(Chunk&)> admit = [](Chunk&) { return OkStatus(); };
  std::function<Status(const ChunkList&)> store = [](const ChunkList&) {
    return OkStatus();
  };
  // The decoding threads call this with each chunk, before they apply the
  // deletes that a replica can apply by itself.
  std::function<Status(const Chunk&)> decoded = [](const Chunk&) {
    return OkStatus();
  };
};

// The result of decoding the ranges of a replay.
struct Reread {
  // The offsets that had a record.
  Tombstone read;
  // The counts of what was decoded, stored and rejected.
  Tallies tallies;
  // The groups that got rows.
  std::set<std::string> filled;
  // The columns whose rows of format version 1 get other values from their
  // keys.
  std::set<std::pair<ResourceId, ColumnId>> rekeyed;

  // Returns an error if a delete that is in `now` but not in `before` tests a
  // column in `rekeyed`. Such a delete has come too late to see the keys as
  // they were stored.
  Status CheckDeletesSince(const Tombstones& before,
                           const Tombstones& now) const;
};

// Decodes the plan's ranges under today's config.
StatusOr<Reread> RereadRanges(const ReplayPlan& plan,
                              const RereadOptions& options,
                              const StopFlag& stop,
                              const ProgressSink& progress);

// Like RereadRanges(), but takes rows that another node has decoded, which
// `read` delivers. The result's `read` stays empty.
using ChunkSupply = std::function<Status(const RangeReader::SeriesSource&,
                                         const RangeReader::Deliver&)>;
StatusOr<Reread> RereadFrom(const ReplayPlan& plan,
                            const RereadOptions& options,
                            const ChunkSupply& read);

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_REREAD_H_
