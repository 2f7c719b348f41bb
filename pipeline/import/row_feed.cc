#include "pipeline/import/row_feed.h"

#include <cstddef>
#include <utility>

namespace weir {

RowFeed::RowFeed(Engine& engine, Lane lane, const StopFlag& stop)
    : engine_(engine),
      lane_(lane),
      stop_(stop),
      chunk_bytes_(engine.budget().chunk()),
      chunk_(engine.memtable().series()),
      offset_(engine.memtable().partitions()[lane].next_offset),
      done_(&stop),
      committer_(StartThread("weir-import", [this] {
        failure_ = CommitLoop();
        failed_ = !failure_.ok();
      })) {}

RowFeed::~RowFeed() {
  finished_ = true;
  done_.Set();
  committer_.join();
}

Status RowFeed::CommitLoop() {
  while (!finished_ &&
         engine_.memtable().WaitUntilHalfFull(20 * kMillisecond)) {
    if (!engine_.memtable().IsHalfFull()) continue;
    WEIR_RETURN_IF_ERROR(engine_.Checkpoint());
    // Keeps the number of parts from growing with the import.
    WEIR_RETURN_IF_ERROR(engine_.compactor().MergeSome(done_).status());
  }
  return OkStatus();
}

Status RowFeed::Submit() {
  // More ranges would not spare the final merge any segments worth the name.
  constexpr size_t kMaxRanges = 1024;
  Memtable& memtable = engine_.memtable();
  bool open = true;
  if (!chunk_.empty()) {
    Chunk chunk = chunk_.Take();
    ++offset_;
    rejected_ = 0;
    for (const RowBatch& batch : chunk.batches) times_.Add(batch.TimeSpan());
    times_.Coarsen(kMaxRanges);
    // No reader may take this for damage to its input, which it might pass
    // over.
    if (const Status admitted = engine_.Admit(chunk); !admitted.ok())
      return FailedPrecondition(admitted.message());
    memtable.Add(std::move(chunk));
    open = memtable.WaitForRoom([this] { return failed_.load(); });
  }
  chunk_.UseSeriesTable(memtable.series());
  if (failed_) return FailedPrecondition(failure_.message());
  return open && !stop_.IsSet() ? OkStatus()
                                : Cancelled("the import was stopped");
}

}  // namespace weir
