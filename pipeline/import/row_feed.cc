#include "pipeline/import/row_feed.h"

#include <functional>

namespace weir {

RowFeed::RowFeed(Intake& intake, SourcePartition source_partition,
                 std::function<void(Chunk&)> filter, const StopFlag& stop)
    : intake_(intake),
      source_partition_(source_partition),
      filter_(std::move(filter)),
      stop_(stop),
      chunk_bytes_(intake.budget().chunk()),
      chunk_(intake.series()),
      offset_(intake.partitions()[source_partition].next_offset) {}

Status RowFeed::Submit() {
  // More ranges would not spare the final merge any segments worth the name.
  constexpr size_t kMaxRanges = 1024;
  if (!chunk_.empty()) {
    Chunk chunk = chunk_.Take();
    filter_(chunk);
    ++offset_;
    rejected_ = 0;
    for (const RowBatch& batch : chunk.batches) times_.Add(batch.TimeSpan());
    times_.Coarsen(kMaxRanges);
    // No reader may take this for damage to its input, which it might pass
    // over.
    if (const Status taken = intake_.Take(std::move(chunk)); !taken.ok())
      return FailedPrecondition(taken.message());
  }
  chunk_.UseSeriesTable(intake_.series());
  return stop_.IsSet() ? Cancelled("the import was stopped") : OkStatus();
}

}  // namespace weir
