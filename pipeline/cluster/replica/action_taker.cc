#include "pipeline/cluster/replica/action_taker.h"

#include <algorithm>
#include <map>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/logging.h"
#include "common/base/status.h"
#include "ingest/log/read_offsets.h"
#include "pipeline/cluster/exchange/marks.h"
#include "pipeline/maintenance/delete.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/admin.pb.h"

namespace weir {
namespace {

constexpr int64_t kRetryNs = 10 * kMillisecond;
constexpr int64_t kIdleNs = 100 * kMillisecond;
// The node that has prepared a replay may be gone.
constexpr int64_t kMaxStagedNs = kHour;

// Checks that the batches of a replay cover every record that it has read. The
// spans of a source partition follow each other without a gap, from offset 0.
class BatchCoverage {
 public:
  void Add(const v1::BatchHeader& header) {
    for (const v1::BatchHeader::Span& span : header.spans()) {
      int64_t& end = ends_[span.progress().lane()];
      has_gap_ |= span.from() != end;
      end = span.progress().next_offset();
    }
  }

  bool Covers(const Tombstone& read) {
    for (const auto& [source_partition, offsets] : read.offsets) {
      for (int64_t offset =
               std::max(ends_[source_partition], offsets.span().first);
           offset <= offsets.span().last; ++offset) {
        if (offsets.Contains(offset)) return false;
      }
    }
    return !has_gap_;
  }

 private:
  std::map<SourcePartition, int64_t> ends_;
  bool has_gap_ = false;
};

}  // namespace

ReplayPlan PlanOf(const v1::Action::Replay& replay, const Partitions& marks) {
  ReplayPlan plan = {{.group = replay.group()},
                     replay.own_group(),
                     replay.one_group(),
                     replay.backfill()};
  for (const auto& [source_partition, offsets] :
       std::map(replay.ranges().begin(), replay.ranges().end()))
    plan.ranges.push_back({{},
                           source_partition,
                           FromProto(offsets),
                           marks.contains(source_partition)
                               ? marks.at(source_partition)
                               : PartitionProgress()});
  return plan;
}

ActionTaker::Readiness ActionTaker::readiness() const {
  const MutexLock lock(mutex_);
  return readiness_;
}

std::string ActionTaker::stranded() const {
  const MutexLock lock(mutex_);
  return stranded_;
}

// The rows that it replaces must all be there first.
bool ActionTaker::CanStage(const v1::Action::Replay& replay,
                           const ClusterState& state) const {
  const Partitions marks = engine_.memtable().partitions();
  const bool has_lost = engine_.memtable().shard().has_lost;
  return replay.backfill() ||
         std::ranges::all_of(replay.ranges(), [&](const auto& range) {
           return HasRead(marks, range.first, range.second.last() + 1) ||
                  (has_lost && !state.Decodes(range.first));
         });
}

// Queries wait for an action that is due, so staging must make way for it.
bool ActionTaker::IsOvertaken(const v1::Action::Replay& replay) const {
  const ControlLog::State state = node_.control.state();
  const uint64_t taken = engine_.memtable().shard().actions;
  return taken < state->actions.size() &&
         (state->actions[taken].replay == nullptr ||
          state->actions[taken].replay->id() != replay.id());
}

Status ActionTaker::ReadBatches(const Action& action,
                                const RangeReader::SeriesSource& series,
                                const RangeReader::Deliver& deliver) {
  const v1::Action::Replay& replay = *action.replay;
  const uint32_t shard = engine_.memtable().shard().shard;
  const std::string topic = node_.cluster.ShardTopic();
  const v1::Range& wanted = replay.batches(static_cast<int>(shard));
  WEIR_ASSIGN_OR_RETURN(
      const OffsetRange held,
      node_.log.RangeOf({topic, static_cast<int32_t>(shard)}));
  if (wanted.first() < held.first)
    return OutOfRange("the rows of a replay have expired from ", topic,
                      " partition ", shard);
  const Status replaced =
      NotFound("the rows of a replay are missing from ", topic, " partition ",
               shard, ", which was made anew or cut short");
  if (wanted.last() >= held.end) return replaced;
  BatchCoverage coverage;
  BatchReader batches(engine_.budget().chunk());
  const auto take = [&](std::string_view body) -> Status {
    if (IsOvertaken(replay)) return absl::AbortedError("another action is due");
    const StatusOr<v1::BatchHeader> header = TakeBatchHeader(body);
    if (!header.ok() || header->replay() != replay.id()) return OkStatus();
    WEIR_ASSIGN_OR_RETURN(
        Chunk chunk,
        batches.Read(body, *engine_.catalog().current(), series()));
    KeepAll(*header, chunk);
    coverage.Add(*header);
    return deliver(std::move(chunk));
  };
  Status failure;
  const Status read = ReadOffsets(
      node_.log, {topic, static_cast<int32_t>(shard)},
      {wanted.first(), wanted.last() + 1}, stop_, [&](const Record& record) {
        failure = take(record.value.value_or(""));
        return failure.ok();
      });
  WEIR_RETURN_IF_ERROR(failure);
  if (!read.ok()) return Unavailable(read.message());
  return coverage.Covers(*action.tombstone) ? OkStatus() : replaced;
}

Status ActionTaker::Stage(const Action& action, const ClusterState& state) {
  const v1::Action::Replay& replay = *action.replay;
  Staged& staged = staged_.emplace(engine_);
  WEIR_RETURN_IF_ERROR(staged.parts.Begin());
  Manifest deletes = staged.parts.began();
  // A replica that is rebuilt knows of later deletes. To a backfill, those of
  // the source's own group would count too.
  deletes.tombstones = state.Deletes(0, deletes.progress.shard.actions);
  staged.plan = PlanOf(replay, deletes.progress.partitions);
  WEIR_ASSIGN_OR_RETURN(
      staged.reread,
      RereadFrom(
          staged.plan, staged.parts.Options(node_.log, deletes, 0),
          std::bind_front(&ActionTaker::ReadBatches, this, std::cref(action))));
  staged.reread.read = action.tombstone->Clone();
  staged.reread.filled = {replay.groups().begin(), replay.groups().end()};
  staged.objection = staged.parts.Count(staged.plan, staged.reread, stop_);
  if (!absl::IsFailedPrecondition(staged.objection))
    WEIR_RETURN_IF_ERROR(staged.objection);
  staged.replay = replay.id();
  staged.after = deletes.progress.shard.actions;
  return OkStatus();
}

// A replay whose batches are gone cannot apply. The shard can do without it if
// the sources have been decoded anew for it, as far as they had the records.
bool ActionTaker::MaySkip(const v1::Action::Replay& replay,
                          const ClusterState& state,
                          const Status& staging) const {
  const ShardProgress shard = engine_.memtable().shard();
  const std::optional<int64_t> floor = state.ShardFloor(shard.shard);
  // A replica that is still filling has read only the topic's new records.
  if (absl::IsNotFound(staging))
    return shard.has_lost || floor || !shard.complete;
  return absl::IsOutOfRange(staging) &&
         (shard.has_lost ||
          floor > replay.batches(static_cast<int>(shard.shard)).first());
}

Status ActionTaker::Take(const Action& action, const ClusterState& state) {
  const auto count = [this] {
    engine_.memtable().ChangeShard(
        [](ShardProgress& progress) { ++progress.actions; });
  };
  if (action.replay == nullptr) {
    const StatusOr<size_t> erased =
        CommitDelete(action.tombstone->Clone(), engine_, count);
    if (erased.value_or(0) > 0) LogInfo(DescribeErasedLetters(*erased));
    return erased.status();
  }
  if (!staged_) {
    const Status status = Stage(action, state);
    if (MaySkip(*action.replay, state, status)) {
      LogWarning(status.message(),
                 "; the shard keeps its rows as they were decoded, so run "
                 "that replay again if it was a backfill or rows are outdated");
      count();
      return engine_.Checkpoint();
    }
    WEIR_RETURN_IF_ERROR(status);
  }
  v1::AdminReply notes;
  return staged_->parts.Swap(staged_->plan, staged_->reread, notes, count);
}

StatusOr<bool> ActionTaker::Step() {
  const ControlLog::State state = node_.control.state();
  const ShardProgress shard = engine_.memtable().shard();
  if (shard.version != state->version) return false;
  const bool due = shard.actions < state->actions.size();
  const uint64_t prepared = state->settings.prepared().replay().id();
  const Action* const next = due ? &state->actions[shard.actions] : nullptr;
  const uint64_t wanted = !due                      ? prepared
                          : next->replay != nullptr ? next->replay->id()
                                                    : 0;
  if (staged_ && (staged_->replay != wanted || wanted == 0 ||
                  staged_->after != shard.actions ||
                  SteadyNanos() > staged_->at + kMaxStagedNs))
    staged_.reset();
  if (due) {
    if (next->replay != nullptr && !CanStage(*next->replay, *state))
      return false;
    const Status status = Take(*next, *state);
    staged_.reset();
    WEIR_RETURN_IF_ERROR(status);
    const MutexLock lock(mutex_);
    readiness_ = {};
    return true;
  }
  if (prepared == 0 || prepared == readiness().replay ||
      !CanStage(state->settings.prepared().replay(), *state))
    return false;
  WEIR_ASSIGN_OR_RETURN(const Action action,
                        FromProto(state->settings.prepared()));
  Status status = Stage(action, *state);
  if (absl::IsAborted(status)) return true;
  if (absl::IsUnavailable(status)) return status;
  if (status.ok()) status = staged_->objection;
  const MutexLock lock(mutex_);
  readiness_ = {prepared, Cat(status.message())};
  return true;
}

Status ActionTaker::Run() {
  Status failure;
  for (int64_t pause = 0; failure.ok() && stop_.Sleep(pause);) {
    const ControlLog::State state = node_.control.state();
    const StatusOr<bool> busy = Step();
    const bool idle =
        engine_.memtable().shard().actions >= state->actions.size() &&
        !state->settings.has_prepared();
    if (idle) node_.control.StateAfter(state->version, kIdleNs);
    const bool stranded = absl::IsOutOfRange(busy.status()) ||
                          absl::IsNotFound(busy.status()) ||
                          absl::IsDataLoss(busy.status());
    if (!stranded && !absl::IsUnavailable(busy.status()))
      failure = busy.status();
    pause = !busy.ok() ? kSecond : *busy || idle ? 0 : kRetryNs;
    const MutexLock lock(mutex_);
    stranded_ = stranded ? Cat(busy.status().message()) : "";
  }
  // Its turn belongs to this thread.
  staged_.reset();
  return failure;
}

}  // namespace weir
