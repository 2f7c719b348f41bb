#include "pipeline/replay/reread.h"

#include <deque>
#include <future>

#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "pipeline/engine/memtable/delete_filter.h"
#include "pipeline/replay/range_reader.h"

namespace weir {

namespace {

// One thread's share of the ranges and of the memory.
class Worker {
 public:
  Worker(const ReplayPlan& plan, const RereadOptions& options, size_t workers)
      : plan_(plan),
        options_(options),
        workers_(workers),
        series_(std::make_shared<SeriesTable>(options.hasher)) {}

  Status Run(const StopFlag& stop, std::atomic<int64_t>& done) {
    return RunOn([&](const RangeReader::SeriesSource& series,
                     const RangeReader::Deliver& deliver) {
      return RangeReader(plan_.source, options_.catalog,
                         options_.budget.chunk(), series, deliver, done)
          .Run(options_.log, options_.budget.fetch / 2 / workers_, ranges, stop,
               result.read.offsets);
    });
  }

  Status RunOn(const ChunkSupply& read) {
    WEIR_RETURN_IF_ERROR(
        read([this] { return series_; },
             [this](Chunk chunk) { return Take(std::move(chunk)); }));
    return Store();
  }

  std::vector<ReplayRange> ranges;
  Reread result;

 private:
  Status Take(Chunk chunk) {
    catalog_ = options_.catalog.current();
    for (const KeyAlias& alias : chunk.key_aliases) {
      if (catalog_->FindSource(SourceOf(alias.source_partition))
              ->has_format1_rows)
        result.rekeyed.emplace(alias.resource, alias.column);
    }
    const std::string from_group = plan_.backfill ? plan_.own_group : "";
    ApplyDeletesByKey(options_.manifest.tombstones, *catalog_, chunk,
                      from_group);
    WEIR_RETURN_IF_ERROR(options_.decoded(chunk));
    ApplyDeletes(options_.manifest.tombstones, *catalog_, chunk, from_group);
    WEIR_RETURN_IF_ERROR(options_.admit(chunk));
    Count(chunk);
    for (DeadLetter& letter : chunk.dead_letters)
      letter.into = plan_.backfill ? plan_.source.group : "";
    bytes_ +=
        chunks_.emplace_back(std::make_shared<const HeldChunk>(chunk))->bytes;
    // Live ingestion keeps its shares, so these come from what the budget
    // leaves.
    const bool many_series =
        series_->MemoryBytes() > options_.budget.series / 4 / workers_;
    if (many_series) series_ = std::make_shared<SeriesTable>(options_.hasher);
    return many_series || bytes_ > options_.budget.rows / 3 / workers_
               ? Store()
               : OkStatus();
  }

  void Count(const Chunk& chunk) {
    for (const auto& [source_partition, advance] : chunk.advance) {
      result.tallies[source_partition].decoded_rows += advance.rows;
      result.tallies[source_partition].rejected += advance.rejected;
      result.tallies[source_partition].expired += advance.expired;
      result.tallies[source_partition].filtered += advance.filtered;
      result.tallies[source_partition].unmapped.Add(advance.unmapped);
      Merge(advance.changelogs, result.tallies[source_partition].changelogs);
    }
    for (const RowBatch& batch : chunk.batches) {
      const std::string& group =
          *result.filled.insert(catalog_->FindResource(batch.resource)->group)
               .first;
      const int64_t retained = options_.manifest.RetainedFrom(
          *catalog_->FindGroup(group), options_.now);
      for (size_t row = 0; row < batch.size();) {
        const SourcePartition source_partition = batch.SourcePartitionAt(row);
        int64_t& stored = result.tallies[source_partition].stored_rows;
        for (; row < batch.size() &&
               batch.source_partitions[row] == source_partition;
             ++row)
          stored +=
              batch.times[row] >= retained && IsCounted(batch.places[row]);
      }
    }
  }

  Status Store() {
    bytes_ = 0;
    return chunks_.empty() ? OkStatus()
                           : options_.store(std::exchange(chunks_, {}));
  }

  const ReplayPlan& plan_;
  const RereadOptions& options_;
  const size_t workers_;
  std::shared_ptr<SeriesTable> series_;
  std::shared_ptr<const Catalog> catalog_;

  ChunkList chunks_;
  size_t bytes_ = 0;
};

Status RunOnThreads(std::deque<Worker>& workers, int64_t total,
                    const StopFlag& stop, const ProgressSink& progress) {
  std::atomic<int64_t> done = 0;
  StopFlag halt(&stop);
  WorkerPool pool(workers.size(), "weir-replay");
  std::future<Status> outcome = std::async(std::launch::async, [&] {
    return pool.Run(workers.size(), [&](size_t i) {
      const Status status = workers[i].Run(halt, done);
      if (!status.ok()) halt.Set();
      // Another worker's error has stopped this one, and is the one to report.
      return absl::IsCancelled(status) && !stop.IsSet() ? OkStatus() : status;
    });
  });
  while (outcome.wait_for(std::chrono::seconds(1)) ==
         std::future_status::timeout) {
    const int64_t read = done;
    const auto percent = static_cast<uint32_t>(read * 100 / total);
    progress({Cat("read ", read, " of ", total, " offsets (", percent, "%)"),
              percent});
  }
  WEIR_RETURN_IF_ERROR(outcome.get());
  return halt.IsSet() ? Cancelled("the replay was stopped") : OkStatus();
}

}  // namespace

Status Reread::CheckDeletesSince(const Tombstones& before,
                                 const Tombstones& now) const {
  for (const auto& [id, tombstone] : now) {
    if (before.contains(id)) continue;
    for (const ColumnSpec& column : tombstone->schema.columns) {
      if (rekeyed.contains({tombstone->schema.id, column.id}))
        return Unavailable(
            "a delete by ", Quote(column.name),
            " came while the replay was decoding the keys of that column anew, "
            "so the replay changed nothing; run it again");
    }
  }
  return OkStatus();
}

StatusOr<Reread> RereadFrom(const ReplayPlan& plan,
                            const RereadOptions& options,
                            const ChunkSupply& read) {
  Worker worker(plan, options, 1);
  WEIR_RETURN_IF_ERROR(worker.RunOn(read));
  return std::move(worker.result);
}

StatusOr<Reread> RereadRanges(const ReplayPlan& plan,
                              const RereadOptions& options,
                              const StopFlag& stop,
                              const ProgressSink& progress) {
  std::vector<ReplayRange> ranges = plan.ranges;
  std::erase_if(ranges,
                [](const ReplayRange& range) { return range.offsets.empty(); });
  if (ranges.empty()) return Reread{};
  const size_t count = std::clamp<size_t>(options.threads, 1, ranges.size());
  std::deque<Worker> workers;
  int64_t total = 0;
  for (size_t i = 0; i < ranges.size(); ++i) {
    if (i < count) workers.emplace_back(plan, options, count);
    workers[i % count].ranges.push_back(ranges[i]);
    total += ranges[i].offsets.last - ranges[i].offsets.first + 1;
  }
  std::atomic<int64_t> done = 0;
  WEIR_RETURN_IF_ERROR(options.threads == 0
                           ? workers[0].Run(stop, done)
                           : RunOnThreads(workers, total, stop, progress));
  Reread all;
  for (Worker& worker : workers) {
    all.read.offsets.merge(worker.result.read.offsets);
    all.tallies.merge(worker.result.tallies);
    all.filled.merge(worker.result.filled);
    all.rekeyed.merge(worker.result.rekeyed);
  }
  return all;
}

}  // namespace weir
