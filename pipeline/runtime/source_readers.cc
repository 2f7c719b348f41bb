#include "pipeline/runtime/source_readers.h"

#include <algorithm>
#include <utility>
#include "common/base/logging.h"
#include "common/base/status.h"

namespace weir {

namespace {

// How soon a partition that a decoder has given back is noticed.
constexpr int64_t kWatchStepNs = 50 * kMillisecond;
// The same with `until_end`, where it is also how soon the end is noticed.
constexpr int64_t kWatchStepUntilEndNs = 10 * kMillisecond;
constexpr int64_t kWatchIntervalNs = 2 * kSecond;
constexpr int64_t kWatchIntervalInOutageNs = kWatchIntervalNs / 10;
// With an end to reach, a log that is down this long is an error.
constexpr int64_t kFirstAnswerTimeoutNs = 10 * kSecond;

}  // namespace

SourceReaders::SourceReaders(const IngesterOptions& options,
                             size_t decoder_threads, Log& log, Intake& intake,
                             ThreadGroup& threads, bool until_end)
    : intake_(intake),
      threads_(threads),
      until_end_(until_end),
      started_ns_(threads.scheduler().Now()),
      watcher_(options.sources, log, intake, threads.scheduler()) {
  for (size_t i = 0; i < decoder_threads; ++i)
    consumers_.emplace_back(log, intake.budget().fetch / decoder_threads,
                            intake, watcher_, threads.halt());
}

void SourceReaders::Start(std::function<void()> after_step) {
  for (Consumer& consumer : consumers_)
    threads_.Repeat("weir-decode", [&consumer] { return consumer.Step(); });
  threads_.Repeat(
      "weir-watch",
      [this, after_step = std::move(after_step)]() -> StatusOr<int64_t> {
        WEIR_RETURN_IF_ERROR(WatchWhenDue());
        after_step();
        return until_end_ ? kWatchStepUntilEndNs : kWatchStepNs;
      });
}

Status SourceReaders::WatchWhenDue() {
  const Scheduler& scheduler = threads_.scheduler();
  if (scheduler.Now() < next_watch_ns_ &&
      !(watcher_.HasDueRetries() && !in_outage_))
    return OkStatus();
  Status status = watcher_.CheckPartitions(
      threads_.halt(), std::bind_front(&SourceReaders::Assign, this));
  if (threads_.halt().IsSet() && absl::IsUnavailable(status)) return OkStatus();
  in_outage_ = !status.ok();
  if (in_outage_) {
    const bool may_wait =
        !until_end_ || knows_ends_ ||
        (scheduler.Now() < started_ns_ + kFirstAnswerTimeoutNs &&
         !IsDenial(status));
    if (!absl::IsUnavailable(status) || !may_wait) return status;
    LogWarning(status.message(), "; trying again");
  } else {
    knows_ends_ = true;
  }
  next_watch_ns_ = scheduler.Now() +
                   (in_outage_ ? kWatchIntervalInOutageNs : kWatchIntervalNs);
  return OkStatus();
}

void SourceReaders::Assign(Assignment assignment) {
  if (!until_end_) assignment.end_offset = Assignment{}.end_offset;
  if (until_end_ && knows_ends_ && !ends_.contains(assignment.source_partition))
    return;
  assignment.end_offset =
      ends_.try_emplace(assignment.source_partition, assignment.end_offset)
          .first->second;
  if (assignment.first_offset >= assignment.end_offset) return;
  AssignRoundRobin(std::move(assignment), consumers_, next_consumer_);
}

int64_t SourceReaders::Backlog() const {
  const std::map<SourcePartition, std::string> stuck = Stuck();
  int64_t backlog = 0;
  for (const auto& [source_partition, progress] : intake_.partitions()) {
    const auto end = ends_.find(source_partition);
    if (end == ends_.end() || stuck.contains(source_partition)) continue;
    backlog += std::max<int64_t>(
        (until_end_ ? end->second : progress.end_offset) - progress.next_offset,
        0);
  }
  return backlog;
}

}  // namespace weir
