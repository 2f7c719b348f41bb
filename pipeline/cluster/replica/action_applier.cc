#include "pipeline/cluster/replica/action_applier.h"

#include <algorithm>
#include <map>
#include <string_view>
#include <utility>
#include <vector>

#include <functional>
#include "common/base/logging.h"
#include "common/base/status.h"
#include "ingest/log/read_offsets.h"
#include "pipeline/cluster/exchange/marks.h"
#include "pipeline/cluster/exchange/shard_batch.h"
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
      Offset& end = ends_[SourcePartition(span.progress().lane())];
      has_gap_ |= span.from() != end;
      end = Offset(span.progress().next_offset());
    }
  }

  bool Covers(const Tombstone& read) {
    for (const auto& [source_partition, offsets] : read.offsets) {
      for (Offset offset =
               std::max(ends_[source_partition], offsets.span().first);
           offset <= offsets.span().last; ++offset) {
        if (offsets.Contains(offset)) return false;
      }
    }
    return !has_gap_;
  }

 private:
  std::map<SourcePartition, Offset> ends_;
  bool has_gap_ = false;
};

}  // namespace

ReplayPlan PlanOf(const v1::Action::Replay& replay, const Partitions& marks) {
  ReplayPlan plan = {{.group = replay.group()},
                     replay.own_group(),
                     replay.one_group(),
                     replay.backfill()};
  for (const auto& [stored, offsets] :
       std::map(replay.ranges().begin(), replay.ranges().end())) {
    const SourcePartition source_partition(stored);
    plan.ranges.push_back({{},
                           source_partition,
                           OffsetsFromProto(offsets),
                           marks.contains(source_partition)
                               ? marks.at(source_partition)
                               : PartitionProgress()});
  }
  return plan;
}

ActionApplier::Readiness ActionApplier::readiness() const {
  const MutexLock lock(mutex_);
  return readiness_;
}

std::string ActionApplier::stranded() const {
  const MutexLock lock(mutex_);
  return stranded_;
}

// The store must first have all the rows that the replay replaces.
bool ActionApplier::CanStage(const v1::Action::Replay& replay,
                             const ClusterState& state) const {
  const Partitions marks = engine_.memtable().partitions();
  const bool has_lost = engine_.memtable().shard().has_lost;
  return replay.backfill() ||
         std::ranges::all_of(replay.ranges(), [&](const auto& range) {
           return HasRead(marks, SourcePartition(range.first),
                          Offset(range.second.last() + 1)) ||
                  (has_lost && !state.Decodes(SourcePartition(range.first)));
         });
}

bool ActionApplier::IsOvertaken(const v1::Action::Replay& replay) const {
  const ControlLog::State state = node_.control.state();
  const uint64_t taken = engine_.memtable().shard().actions;
  return taken < state->actions.size() &&
         (state->actions[taken].replay == nullptr ||
          state->actions[taken].replay->id() != replay.id());
}

Status ActionApplier::ReadBatches(const Action& action, const StopFlag& stop,
                                  const RangeReader::SeriesSource& series,
                                  const RangeReader::Deliver& deliver) {
  const v1::Action::Replay& replay = *action.replay;
  const ShardId shard = engine_.memtable().shard().shard;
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
    if (stop.IsSet()) return Cancelled("staging was stopped");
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
  const Status read =
      ReadOffsets(node_.log, {topic, static_cast<int32_t>(shard)},
                  {Offset(wanted.first()), Offset(wanted.last() + 1)}, stop,
                  [&](const Record& record) {
                    failure = take(record.value.value_or(""));
                    return failure.ok();
                  });
  WEIR_RETURN_IF_ERROR(failure);
  if (!read.ok()) return Unavailable(read.message());
  return coverage.Covers(*action.tombstone) ? OkStatus() : replaced;
}

Status ActionApplier::Stage(const Action& action, const ClusterState& state,
                            const StopFlag& stop) {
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
      RereadFrom(staged.plan, staged.parts.Options(node_.log, deletes, 0),
                 std::bind_front(&ActionApplier::ReadBatches, this,
                                 std::cref(action), std::cref(stop))));
  staged.reread.read = action.tombstone->Clone();
  staged.reread.filled = {replay.groups().begin(), replay.groups().end()};
  staged.objection = staged.parts.Count(staged.plan, staged.reread, stop);
  if (!absl::IsFailedPrecondition(staged.objection))
    WEIR_RETURN_IF_ERROR(staged.objection);
  staged.replay = replay.id();
  staged.after_actions = deletes.progress.shard.actions;
  staged.expires_at = node_.scheduler.Now() + kMaxStagedNs;
  return OkStatus();
}

// A replay whose batches are gone cannot apply. The shard can do without it if
// the sources have been decoded anew for it, as far as they had the records.
bool ActionApplier::MaySkip(const v1::Action::Replay& replay,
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

Status ActionApplier::Commit(const Action& action, const ClusterState& state) {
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
    const Status status = Stage(action, state, stop_);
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

void ActionApplier::KeepStagedOnlyFor(uint64_t replay) {
  if (staged_ &&
      (replay == 0 || staged_->replay != replay ||
       staged_->after_actions != engine_.memtable().shard().actions ||
       node_.scheduler.Now() > staged_->expires_at))
    staged_.reset();
}

StatusOr<ActionApplier::Outcome> ActionApplier::ApplyNext(
    const Action& action, const ClusterState& state) {
  KeepStagedOnlyFor(action.replay != nullptr ? action.replay->id() : 0);
  if (action.replay != nullptr && !CanStage(*action.replay, state))
    return Outcome::kWaiting;
  const Status status = Commit(action, state);
  staged_.reset();
  WEIR_RETURN_IF_ERROR(status);
  const MutexLock lock(mutex_);
  readiness_ = {};
  return Outcome::kProgressed;
}

StatusOr<ActionApplier::Outcome> ActionApplier::StagePrepared(
    const ClusterState& state) {
  const v1::Action::Replay& replay = state.settings.prepared().replay();
  KeepStagedOnlyFor(replay.id());
  if (replay.id() == 0) return Outcome::kIdle;
  if (replay.id() == readiness().replay || !CanStage(replay, state))
    return Outcome::kWaiting;
  WEIR_ASSIGN_OR_RETURN(const Action action,
                        FromProto(state.settings.prepared()));
  // Queries wait for an action that is due, so staging makes way for it.
  const StopFlag overtaken([&] { return IsOvertaken(replay); }, &stop_);
  Status status = Stage(action, state, overtaken);
  if (overtaken.IsSet()) return Outcome::kProgressed;
  if (absl::IsUnavailable(status)) return status;
  if (status.ok()) status = staged_->objection;
  const MutexLock lock(mutex_);
  readiness_ = {replay.id(), Cat(status.message())};
  return Outcome::kProgressed;
}

StatusOr<ActionApplier::Outcome> ActionApplier::Advance(
    const ClusterState& state) {
  const ShardProgress shard = engine_.memtable().shard();
  const bool is_due = shard.actions < state.actions.size();
  // The Follower must first give the engine the catalog of this state.
  if (shard.version != state.version)
    return is_due || state.settings.has_prepared() ? Outcome::kWaiting
                                                   : Outcome::kIdle;
  return is_due ? ApplyNext(state.actions[shard.actions], state)
                : StagePrepared(state);
}

StatusOr<int64_t> ActionApplier::Step() {
  const ControlLog::State state = node_.control.state();
  const StatusOr<Outcome> outcome = Advance(*state);
  const Status& error = outcome.status();
  const bool stranded = absl::IsOutOfRange(error) || absl::IsNotFound(error) ||
                        absl::IsDataLoss(error);
  {
    const MutexLock lock(mutex_);
    stranded_ = stranded ? Cat(error.message()) : "";
  }
  if (stranded || absl::IsUnavailable(error)) return kSecond;
  WEIR_RETURN_IF_ERROR(error);
  if (*outcome == Outcome::kIdle)
    node_.control.StateAfter(state->version,
                             node_.scheduler.RealTimeout(kIdleNs));
  return *outcome == Outcome::kWaiting ? kRetryNs : 0;
}

}  // namespace weir
