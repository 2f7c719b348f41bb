#include "pipeline/runtime/partition_watcher.h"

#include "common/base/logging.h"
#include "common/base/text.h"
#include "storage/catalog/topic_pattern.h"

namespace weir {

namespace {

// The pause before a partition is tried again doubles from the minimum to the
// maximum.
constexpr int64_t kMinRetryDelayNs = 100 * kMillisecond;
constexpr int64_t kMaxRetryDelayNs = kMinute;
// An outage may end at any moment.
constexpr int64_t kMaxRetryDelayInOutageNs = 4 * kSecond;
// An error that repeats this often is no longer a passing one.
constexpr int kLastingFailures = 7;

}  // namespace

void PartitionWatcher::TakeBack(SourcePartition source_partition,
                                const Status& error) {
  const MutexLock lock(mutex_);
  returned_[source_partition] = error;
}

void PartitionWatcher::ProcessReturnedPartitions() {
  MutexLock lock(mutex_);
  const std::map<SourcePartition, Status> returned =
      std::exchange(returned_, {});
  lock.Unlock();
  for (const auto& [source_partition, error] : returned) {
    Watched& watched = watched_.at(source_partition);
    watched.assigned = false;
    watched.retry_at = scheduler_.Now();
    if (error.ok()) continue;
    const Offset offset = intake_.partitions().at(source_partition).next_offset;
    if (std::exchange(watched.failed_offset, offset) != offset)
      watched.failures = 0;
    watched.failures = std::max(
        watched.failures + 1,
        absl::IsDataLoss(error) || IsDenial(error) ? kLastingFailures : 0);
    watched.retry_at +=
        std::min(kMinRetryDelayNs << std::min(watched.failures - 1, 10),
                 absl::IsUnavailable(error) ? kMaxRetryDelayInOutageNs
                                            : kMaxRetryDelayNs);
    if (watched.failures < kLastingFailures) continue;
    SetProblem(
        source_partition,
        Cat(Printable(Cat(error.message())),
            absl::IsDataLoss(error) ? Cat("; to give those records up, run `",
                                          ResetCommand(watched.partition),
                                          " OFFSET` with an offset after them")
                                    : ""));
  }
}

bool PartitionWatcher::HasDueRetries() {
  ProcessReturnedPartitions();
  const int64_t now = scheduler_.Now();
  return std::ranges::any_of(watched_, [now](const auto& entry) {
    return entry.second.retry_at != 0 && entry.second.retry_at <= now;
  });
}

std::map<SourcePartition, std::string> PartitionWatcher::Stuck() const {
  std::map<SourcePartition, std::string> stuck;
  for (const auto& [source_partition, watched] : watched_) {
    if (!watched.assigned && !watched.problem.empty())
      stuck[source_partition] = Cat(
          "cannot read ", watched.partition.ToString(), ": ", watched.problem);
  }
  return stuck;
}

void PartitionWatcher::SetProblem(SourcePartition source_partition,
                                  std::string problem) {
  Watched& watched = watched_.at(source_partition);
  if (problem != watched.problem && !problem.empty())
    LogLine(Severity::kWarning,
            Cat("cannot read ", watched.partition.ToString(), ": ", problem),
            {{"topic", watched.partition.topic},
             {"partition", watched.partition.partition}});
  watched.problem = std::move(problem);
  intake_.ChangePartition(source_partition, [&](PartitionProgress& progress) {
    progress.SetProblem(watched.problem);
  });
}

Status PartitionWatcher::CheckPartitions(const StopFlag& stop,
                                         const Assigner& assign) {
  ProcessReturnedPartitions();
  // This call serves every partition that is due, also one whose topic it does
  // not find.
  const int64_t now = scheduler_.Now();
  for (auto& [source_partition, watched] : watched_) {
    if (watched.retry_at <= now) watched.retry_at = 0;
  }
  Status outage;
  // The API's writes are the last sources, and must not wait for a broker.
  std::vector<const SourceConfig*> sources;
  for (const SourceConfig& source : inspector_.sources)
    sources.insert(source.from_api() ? sources.begin() : sources.end(),
                   &source);
  for (const SourceConfig* source : sources) {
    const Status status = InspectSource(*source, stop, assign);
    if (!absl::IsUnavailable(status)) WEIR_RETURN_IF_ERROR(status);
    outage.Update(status);
  }
  return outage;
}

void PartitionWatcher::ShowOutage(SourcePartition source_partition,
                                  const PartitionProgress& progress,
                                  const Status& cause) {
  if (!progress.problem.empty() || progress.log_start == kNoLog) return;
  intake_.ChangePartition(source_partition, [&](PartitionProgress& changed) {
    changed.SetOutage(Printable(Cat(cause.message())));
  });
}

Status PartitionWatcher::NoteOutage(const SourceConfig& source,
                                    const std::string& topic,
                                    const Status& cause) {
  if (!absl::IsUnavailable(cause)) return cause;
  const std::shared_ptr<const Catalog> catalog = intake_.catalog().current();
  for (const auto& [source_partition, progress] : intake_.partitions()) {
    const Source& stored = *catalog->FindSource(SourceOf(source_partition));
    if (!stored.retired && (topic.empty() || stored.topic == topic) &&
        ReaderOf(inspector_.sources, stored.topic) == &source)
      ShowOutage(source_partition, progress, cause);
  }
  return cause;
}

Status PartitionWatcher::InspectTopic(
    const std::string& topic, const Partitions& read, bool& exists,
    std::vector<InspectedPartition>& waiting) {
  const StatusOr<std::vector<InspectedPartition>> partitions =
      inspector_.InspectWithWatermarks(topic, read);
  const SourceConfig& source = *ReaderOf(inspector_.sources, topic);
  if (!partitions.ok()) return NoteOutage(source, topic, partitions.status());
  Status outage;
  for (const InspectedPartition& one : *partitions) {
    exists |= one.held.has_value();
    if (!intake_.Reads(one.partition)) continue;
    if (const Status status = CheckLeader(one); !status.ok()) {
      if (one.progress) ShowOutage(one.source_partition, *one.progress, status);
      outage.Update(status);
      continue;
    }
    Watched& watched =
        watched_.try_emplace(one.source_partition, Watched{one.partition})
            .first->second;
    if (!watched.assigned && watched.retry_at <= scheduler_.Now())
      waiting.push_back(one);
    if (!watched.assigned) continue;
    if (one.progress->next_offset > watched.failed_offset)
      watched.problem.clear();
    intake_.ChangePartition(
        one.source_partition, [&](PartitionProgress& progress) {
          progress.SetProblem(watched.problem);
          if (!one.held) return;
          progress.end_offset =
              std::max(one.high_watermark, progress.next_offset);
          progress.log_start = std::min(one.held->first, progress.next_offset);
        });
  }
  return outage;
}

Status PartitionWatcher::InspectSource(const SourceConfig& source,
                                       const StopFlag& stop,
                                       const Assigner& assign) {
  const Partitions read = intake_.partitions();
  const StatusOr<std::vector<std::string>> topics = inspector_.TopicsOf(source);
  if (!topics.ok()) return NoteOutage(source, /*topic=*/"", topics.status());
  std::vector<InspectedPartition> waiting;
  bool exists = false;
  Status outage;
  for (const std::string& topic : *topics) {
    const Status status = InspectTopic(topic, read, exists, waiting);
    if (!absl::IsUnavailable(status)) WEIR_RETURN_IF_ERROR(status);
    if (stop.IsSet()) return Cancelled("weir is stopping");
    outage.Update(status);
  }
  if (!exists && outage.ok() && missing_.insert(source.topic).second)
    LogWarning(IsTopicPattern(source.topic)
                   ? Cat("no topic matches ", Quote(source.topic), " yet")
                   : Cat("topic ", Quote(source.topic), " does not exist yet"));

  const Source stored =
      inspector_.catalog.SourceFor(source.topic, source.topic);
  if (!waiting.empty()) {
    const StatusOr<std::vector<Break>> breaks =
        FindBreaks(inspector_.log, waiting, stop);
    // The log has changed since it was described.
    if (absl::IsOutOfRange(breaks.status()))
      return Unavailable(breaks.status().message());
    WEIR_RETURN_IF_ERROR(breaks.status());
    TopicSettingsCache settings(inspector_.log);
    for (size_t i = 0; i < waiting.size(); ++i) {
      // A topic that a pattern has taken over is not new.
      const bool known =
          inspector_.catalog.SourceFor(source.topic, waiting[i].partition.topic)
              .started;
      Start(waiting[i], source.start_at_latest && !stored.started && !known,
            (*breaks)[i], settings, assign);
    }
  }
  if (stored.started || !outage.ok()) return outage;
  inspector_.catalog.ChangeSource(
      stored.id, [](Source& changed) { changed.started = true; });
  // After a crash, "latest" must not be chosen a second time.
  return source.start_at_latest ? intake_.Checkpoint() : OkStatus();
}

void PartitionWatcher::Start(const InspectedPartition& one, bool at_end,
                             Break broken, TopicSettingsCache& settings,
                             const Assigner& assign) {
  Watched& watched = watched_.at(one.source_partition);
  watched.retry_at = 0;
  const OffsetRange held = one.held.value_or(OffsetRange{});
  Offset offset = one.progress ? one.progress->next_offset
                  : at_end     ? held.end
                               : held.first;
  if (broken.kind == Break::Kind::kExpired && one.source->skip_expired) {
    LogWarning("going on with ", one.partition.ToString(), ", though ",
               broken.cause);
    // A failure shows with the next chunk.
    intake_
        .Take(
            {.dead_letters = {LostOffsets(
                 one.source_partition, {offset, held.first - 1}, broken.cause)},
             .advance = {{one.source_partition,
                          {.next_offset = held.first,
                           .lost = held.first - offset}}}})
        .IgnoreError();
    offset = held.first;
    broken.kind = Break::Kind::kNone;
  }
  if (broken.kind != Break::Kind::kNone) {
    watched.failures = 0;
    // Its lag goes on growing.
    if (broken.kind == Break::Kind::kExpired)
      intake_.ChangePartition(one.source_partition,
                              [&](PartitionProgress& progress) {
                                progress.end_offset = one.high_watermark;
                              });
    return SetProblem(one.source_partition, broken.Explain(one));
  }
  intake_.ChangePartition(
      one.source_partition, [&](PartitionProgress& progress) {
        if (!one.progress)
          progress.first_offset = progress.next_offset = offset;
        progress.end_offset = one.high_watermark;
        progress.log_start = held.first;
        progress.SetLogId(broken.log_id);
      });
  // An unreadable record stays a problem until reading gets past it.
  SetProblem(one.source_partition,
             watched.failures >= kLastingFailures ? watched.problem : "");
  if (!one.held) return;
  watched.assigned = true;
  Source stored =
      inspector_.catalog.SourceFor(one.source->topic, one.partition.topic);
  assign({one.source, one.partition, one.source_partition, offset, held.end,
          stored.backfills[one.source->group][one.source_partition],
          GapDetector(one, offset, *inspector_.catalog.current(), settings),
          broken.log_id.topic, held.leader_epoch});
}

}  // namespace weir
