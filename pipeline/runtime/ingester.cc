#include "pipeline/runtime/ingester.h"

#include <algorithm>
#include <deque>
#include <thread>

#include "common/base/counted.h"
#include "common/base/first_failure.h"
#include "common/base/logging.h"
#include "common/base/text.h"
#include "pipeline/maintenance/delete.h"
#include "pipeline/publish/publisher.h"
#include "pipeline/runtime/consumer.h"
#include "pipeline/runtime/partition_watcher.h"
#include "pipeline/runtime/upkeep.h"
#include "pipeline/source/late_sources.h"
#include "pipeline/source/reconcile.h"

namespace weir {

namespace {

constexpr int64_t kTickNs = 10 * kMillisecond;
constexpr int64_t kLookIntervalNs = 2 * kSecond;

// With an end to reach, a log that is down this long is an error.
constexpr int64_t kPatienceNs = 10 * kSecond;
class Ingester {
 public:
  Ingester(const IngesterOptions& options, Log& log, Engine& engine,
           const StopFlag& stop)
      : options_(options),
        log_(log),
        engine_(engine),
        stop_(stop),
        intake_(engine),
        watcher_(options.sources, log, intake_),
        start_(Totals()),
        failure_([this] {
          halt_.Set();
          engine_.memtable().Close();
        }) {
    for (size_t i = 0; i < options.decoder_threads; ++i) {
      consumers_.emplace_back(log,
                              engine.budget().fetch / options.decoder_threads,
                              intake_, watcher_, halt_);
    }
    for (const Publication& publication : options.publications)
      publishers_.emplace_back(publication, log);
  }

  Status Run() {
    for (const std::string& warning :
         DescribeLateSources(options_.sources, engine_.CommittedView()))
      LogWarning(warning);
    std::vector<std::thread> threads;
    for (Consumer& consumer : consumers_)
      threads.push_back(failure_.Start("weir-decode",
                                       [&consumer] { return consumer.Run(); }));
    threads.push_back(failure_.Start(
        "weir-merge", [this] { return MergeLoop(engine_, halt_); }));
    // A run with an end rebuilds once, there.
    if (!options_.until_end)
      threads.push_back(failure_.Start("weir-rebuild", [this] {
        return RebuildLoop(engine_, options_.checkpoint_interval_ns, halt_);
      }));
    if (!options_.until_end)
      threads.push_back(
          failure_.Start("weir-reconcile", [this] { return ReconcileLoop(); }));
    if (!publishers_.empty())
      threads.push_back(
          failure_.Start("weir-publish", [this] { return PublishLoop(); }));
    std::thread checkpoints = failure_.Start("weir-commit", [this] {
      return CheckpointLoop(engine_, options_.checkpoint_interval_ns,
                            [this] { Announce(0); });
    });

    failure_.Note(Supervise());
    halt_.Set();
    for (std::thread& thread : threads) thread.join();
    engine_.memtable().Close();
    checkpoints.join();

    if (options_.until_end && failure_.status().ok() && !stop_.IsSet()) {
      failure_.Note(Reconcile(PlanReconciliations(stop_)));
      failure_.Note(engine_.RebuildStale(Rebuilds::kAll, stop_));
    }
    const Status committed = engine_.Checkpoint();
    if (committed.ok()) Announce((failure_.status().ok() ? 3 : 0) * kSecond);
    failure_.Note(committed);
    WEIR_RETURN_IF_ERROR(failure_.status());
    LogInfo("committed ", Describe(Totals()));
    // In an outage this would hold up the end, and the next start catches up
    // anyway.
    if (options_.until_end && !stop_.IsSet()) {
      WEIR_RETURN_IF_ERROR(Publish(stop_));
    } else if (publishing_) {
      if (const Status status = Publish(StopFlag()); !status.ok())
        LogWarning(status.message());
    }
    std::vector<std::string> problems;
    for (const auto& [source_partition, problem] : watcher_.Stuck())
      problems.push_back(problem);
    return options_.until_end && !problems.empty()
               ? FailedPrecondition(Join(problems, "\n"))
               : OkStatus();
  }

 private:
  Status Supervise() {
    const int64_t started = SteadyNanos();
    int64_t next_look = started;
    int64_t next_report = started + kLookIntervalNs;
    Status outage;
    do {
      if (SteadyNanos() >= next_look ||
          (watcher_.HasReturns() && outage.ok())) {
        outage = Look();
        const bool may_wait =
            !options_.until_end || ends_known_ ||
            (SteadyNanos() < started + kPatienceNs && !IsDenial(outage));
        if (!outage.ok() && !(absl::IsUnavailable(outage) && may_wait))
          return outage;
        if (!outage.ok()) LogWarning(outage.message(), "; trying again");
        if (outage.ok()) ends_known_ = true;
        next_look = SteadyNanos() +
                    (outage.ok() ? kLookIntervalNs : kLookIntervalNs / 10);
      }
      if (options_.until_end && ends_known_ && Totals().end_offset == 0) break;
      if (SteadyNanos() >= next_report) {
        ReportProgress();
        next_report = SteadyNanos() + (options_.until_end ? 2 : 10) * kSecond;
      }
    } while (halt_.Sleep(options_.until_end ? kTickNs : 5 * kTickNs) &&
             !stop_.IsSet());
    return OkStatus();
  }

  Status Look() {
    return watcher_.Look(stop_, std::bind_front(&Ingester::Assign, this));
  }

  void Assign(Assignment assignment) {
    if (!options_.until_end) assignment.end_offset = Assignment{}.end_offset;
    if (options_.until_end && ends_known_ &&
        !ends_.contains(assignment.source_partition))
      return;
    assignment.end_offset =
        ends_.try_emplace(assignment.source_partition, assignment.end_offset)
            .first->second;
    if (assignment.first_offset >= assignment.end_offset) return;
    AssignInTurn(std::move(assignment), consumers_, next_consumer_);
  }

  // Summed over the partitions. `end_offset` counts the offsets left to read.
  PartitionProgress Totals() const {
    const std::map<SourcePartition, std::string> stuck = watcher_.Stuck();
    PartitionProgress totals;
    for (const auto& [source_partition, partition] :
         engine_.memtable().partitions()) {
      totals.rows += partition.rows;
      totals.rejected += partition.rejected;
      totals.filtered += partition.filtered;
      if (!ends_.contains(source_partition) || stuck.contains(source_partition))
        continue;
      totals.end_offset +=
          std::max<int64_t>((options_.until_end ? ends_.at(source_partition)
                                                : partition.end_offset) -
                                partition.next_offset,
                            0);
    }
    return totals;
  }

  std::string Describe(const PartitionProgress& totals) const {
    const int64_t rejected = totals.rejected - start_.rejected;
    return Cat(
        Counted(totals.rows - start_.rows, "row"),
        rejected > 0 ? Cat(" and ", Counted(rejected, "dead letter"),
                           " (see `weir dead-letters`)")
                     : "",
        totals.filtered > start_.filtered
            ? Cat(", with ", totals.filtered - start_.filtered, " filtered out")
            : "");
  }

  // Speaks when there is a backlog, or more rows have been rejected.
  void ReportProgress() {
    const PartitionProgress totals = Totals();
    const bool more_rejected =
        std::exchange(reported_rejected_, totals.rejected) < totals.rejected &&
        totals.rejected > start_.rejected;
    if (totals.end_offset > 0 || more_rejected)
      LogLine(Severity::kInfo,
              Cat("read ", Describe(totals), "; ", totals.end_offset,
                  " offsets to go"),
              {{"rows", totals.rows - start_.rows},
               {"rejected", totals.rejected - start_.rejected},
               {"lag", totals.end_offset}});
  }

  // Tells the log what is committed.
  void Announce(int64_t wait_ns) {
    const std::map<TopicPartition, int64_t> offsets =
        CommittedOffsets(*engine_.committed());
    if (announced_ != offsets || wait_ns > 0) {
      announced_.clear();
      if (log_.ReportOffsets(offsets, wait_ns)) announced_ = offsets;
    }
    if (SteadyNanos() < next_trim_ && wait_ns == 0) return;
    next_trim_ = SteadyNanos() + kLookIntervalNs;
    // A partition with a problem may be another log than the one that was read.
    std::map<TopicPartition, int64_t> sound = offsets;
    const std::shared_ptr<const Catalog> catalog = engine_.catalog().current();
    for (const auto& [source_partition, progress] :
         engine_.memtable().partitions()) {
      const Source& source = *catalog->FindSource(SourceOf(source_partition));
      if (!source.retired && (!ends_known_ || !progress.problem.empty()))
        sound.erase({source.topic, PartitionOf(source_partition)});
    }
    if (const Status status = log_.Trim(sound); !status.ok())
      LogWarning("cannot trim the log: ", status.message());
  }

  StatusOr<std::vector<Tombstone>> PlanReconciliations(const StopFlag& stop) {
    return PlanReconciliation({options_.sources, log_, engine_.catalog()},
                              engine_.memtable().partitions(),
                              options_.until_end, stop);
  }

  Status Reconcile(StatusOr<std::vector<Tombstone>> deletes) {
    WEIR_RETURN_IF_ERROR(deletes.status());
    for (Tombstone& tombstone : *deletes)
      WEIR_RETURN_IF_ERROR(
          CommitDelete(std::move(tombstone), engine_).status());
    return OkStatus();
  }

  Status ReconcileLoop() {
    while (halt_.Sleep(kReconcileIntervalNs)) {
      StatusOr<std::vector<Tombstone>> deletes = PlanReconciliations(halt_);
      if (deletes.ok()) {
        WEIR_RETURN_IF_ERROR(Reconcile(std::move(deletes)));
      } else if (!halt_.IsSet()) {
        LogWarning(deletes.status().message(), "; trying again");
      }
    }
    return OkStatus();
  }

  Status Publish(const StopFlag& stop) {
    Status status;
    for (Publisher& publisher : publishers_)
      status.Update(publisher.CatchUp(engine_.CommittedView(), stop));
    return status;
  }

  Status PublishLoop() {
    std::optional<uint64_t> published;
    for (int64_t pause = 0; !options_.until_end && halt_.Sleep(pause);) {
      pause = 5 * kTickNs;
      const uint64_t commit = engine_.committed()->commit;
      if (commit == published) continue;
      const Status status = Publish(halt_);
      if (absl::IsCancelled(status) && halt_.IsSet()) break;
      publishing_ = status.ok();
      if (status.ok()) {
        published = commit;
        continue;
      }
      LogWarning(status.message(), "; trying again");
      pause = kLookIntervalNs;
    }
    return OkStatus();
  }

  const IngesterOptions& options_;
  Log& log_;
  Engine& engine_;
  const StopFlag& stop_;
  // Ends the threads.
  StopFlag halt_;
  EngineIntake intake_;
  PartitionWatcher watcher_;
  std::deque<Consumer> consumers_;
  size_t next_consumer_ = 0;
  // These two are the publishing thread's while it runs.
  std::deque<Publisher> publishers_;
  bool publishing_ = false;
  std::map<SourcePartition, int64_t> ends_;
  // Whether the log has answered for every source once.
  std::atomic<bool> ends_known_ = false;
  // These three are the checkpoint thread's while it runs.
  std::map<TopicPartition, int64_t> announced_;
  int64_t next_trim_ = 0;
  const PartitionProgress start_;
  int64_t reported_rejected_ = 0;
  FirstFailure failure_;
};

}  // namespace

Status RunIngester(const IngesterOptions& options, Log& log, Engine& engine,
                   const StopFlag& stop) {
  return Ingester(options, log, engine, stop).Run();
}

}  // namespace weir
