#include "pipeline/runtime/local_ingester.h"

#include <algorithm>
#include <memory>
#include <thread>
#include <utility>
#include <vector>
#include "common/base/counted.h"
#include "common/base/logging.h"
#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "pipeline/source/late_sources.h"

namespace weir {

namespace {

// How soon Run() notices its flag.
constexpr int64_t kStopPollNs = 20 * kMillisecond;
// How soon a commit's rankings are published.
constexpr int64_t kPublishPollNs = 50 * kMillisecond;
constexpr int64_t kTrimIntervalNs = 2 * kSecond;
constexpr int64_t kFirstReportNs = 2 * kSecond;
constexpr int64_t kReportIntervalNs = 10 * kSecond;
// After the last commit, the log gets this long to take the offsets.
constexpr int64_t kLastReportAtEndNs = 3 * kSecond;
// On a stop, the last rankings and the offsets get this long together, so that
// an outage cannot hold the stop up. The next start sends both anyway.
constexpr int64_t kStopGraceNs = 1200 * kMillisecond;

}  // namespace

LocalIngester::LocalIngester(Session& session, ShardRuntime& runtime)
    : options_(session.config().ingester),
      log_(session.log()),
      runtime_(runtime),
      engine_(runtime.engine()),
      intake_(engine_),
      readers_(options_, options_.decoder_threads, log_, intake_,
               runtime.threads(), options_.until_end),
      jobs_(session),
      start_(Totals()) {}

Status LocalIngester::Run(const StopFlag& stop) {
  for (const std::string& warning :
       DescribeLateSources(options_.sources, engine_.CommittedView()))
    LogWarning(warning);
  next_report_ns_ = SteadyNanos() + kFirstReportNs;
  runtime_.Start(options_, [this] { ReportOffsets(0); });
  readers_.Start([this] { CheckProgress(); });
  // A run with an end does these jobs once, at the end.
  if (!options_.until_end) jobs_.Start(runtime_.threads(), kPublishPollNs);
  while (!stop.IsSet() && runtime_.halt().Sleep(kStopPollNs)) {
  }
  runtime_.StopThreads();
  return Finish(stop);
}

Status LocalIngester::Finish(const StopFlag& stop) {
  ThreadGroup& threads = runtime_.threads();
  if (options_.until_end && threads.failure().ok() && !stop.IsSet()) {
    threads.Fail(jobs_.Reconcile(/*while_lagging=*/true, stop));
    threads.Fail(engine_.RebuildStale(Rebuilds::kAll, stop));
  }
  const Status committed = engine_.Checkpoint();
  threads.Fail(committed);
  if (committed.ok() && !threads.failure().ok()) ReportOffsets(0);
  WEIR_RETURN_IF_ERROR(threads.failure());
  LogInfo("committed ", Describe(Totals()));
  if (options_.until_end && !stop.IsSet()) {
    ReportOffsets(kLastReportAtEndNs);
    WEIR_RETURN_IF_ERROR(jobs_.Publish(stop));
  } else {
    const int64_t deadline = SteadyNanos() + kStopGraceNs;
    std::thread reporter =
        StartThread("weir-commit", [this] { ReportOffsets(kStopGraceNs); });
    const StopFlag late([deadline] { return SteadyNanos() > deadline; });
    if (const Status status =
            jobs_.publishes() ? jobs_.Publish(late) : OkStatus();
        !status.ok())
      LogWarning(status.message());
    reporter.join();
  }
  if (!options_.until_end) return OkStatus();
  std::vector<std::string> problems;
  for (const auto& [source_partition, problem] : readers_.Stuck())
    problems.push_back(problem);
  return problems.empty() ? OkStatus()
                          : FailedPrecondition(Join(problems, "\n"));
}

void LocalIngester::CheckProgress() {
  has_watched_ = true;
  if (options_.until_end && readers_.knows_ends() && readers_.Backlog() == 0)
    return runtime_.threads().Halt();
  if (SteadyNanos() < next_report_ns_) return;
  next_report_ns_ =
      SteadyNanos() + (options_.until_end ? kFirstReportNs : kReportIntervalNs);
  const PartitionProgress totals = Totals();
  const int64_t backlog = readers_.Backlog();
  const bool more_rejected =
      totals.rejected > std::max(reported_rejected_, start_.rejected);
  reported_rejected_ = totals.rejected;
  if (backlog == 0 && !more_rejected) return;
  LogLine(Severity::kInfo,
          Cat("read ", Describe(totals), "; ", backlog, " offsets to go"),
          {{"rows", totals.rows - start_.rows},
           {"rejected", totals.rejected - start_.rejected},
           {"lag", backlog}});
}

PartitionProgress LocalIngester::Totals() const {
  PartitionProgress totals;
  for (const auto& [source_partition, partition] :
       engine_.memtable().partitions()) {
    totals.rows += partition.rows;
    totals.rejected += partition.rejected;
    totals.filtered += partition.filtered;
  }
  return totals;
}

std::string LocalIngester::Describe(const PartitionProgress& totals) const {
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

void LocalIngester::ReportOffsets(int64_t wait_ns) {
  const std::map<TopicPartition, Offset> offsets =
      CommittedOffsets(*engine_.committed());
  if (reported_offsets_ != offsets || wait_ns > 0) {
    reported_offsets_.clear();
    if (log_.ReportOffsets(offsets, wait_ns)) reported_offsets_ = offsets;
  }
  if (SteadyNanos() < next_trim_ns_ && wait_ns == 0) return;
  next_trim_ns_ = SteadyNanos() + kTrimIntervalNs;
  // A partition with a problem may be another log than the one that was read.
  std::map<TopicPartition, Offset> sound = offsets;
  const std::shared_ptr<const Catalog> catalog = engine_.catalog().current();
  for (const auto& [source_partition, progress] :
       engine_.memtable().partitions()) {
    const Source& source = *catalog->FindSource(SourceOf(source_partition));
    if (!source.retired &&
        (!readers_.knows_ends() || !progress.problem.empty()))
      sound.erase({source.topic, PartitionOf(source_partition)});
  }
  if (const Status status = log_.Trim(sound); !status.ok())
    LogWarning("cannot trim the log: ", status.message());
}

}  // namespace weir
