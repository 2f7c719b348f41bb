#include "pipeline/replica/action_taker.h"

#include <algorithm>
#include <map>
#include <string_view>
#include <utility>
#include <vector>

#include "ingest/log/read_offsets.h"
#include "pipeline/admin/delete.h"
#include "pipeline/exchange/marks.h"
#include "storage/base/status.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/admin.pb.h"

namespace weir {
namespace {

constexpr int64_t kRetryNs = 10 * kMillisecond;
constexpr int64_t kIdleNs = 100 * kMillisecond;
// The node that has prepared a replay may be gone.
constexpr int64_t kMaxStagedNs = kHour;

}  // namespace

ReplayPlan PlanOf(const v1::Action::Replay& replay, const Partitions& marks) {
  ReplayPlan plan = {{.group = replay.group()},
                     replay.own_group(),
                     replay.one_group(),
                     replay.backfill()};
  for (const auto& [lane, offsets] :
       std::map(replay.ranges().begin(), replay.ranges().end()))
    plan.ranges.push_back(
        {{},
         lane,
         FromProto(offsets),
         marks.contains(lane) ? marks.at(lane) : PartitionProgress()});
  return plan;
}

ActionTaker::Readiness ActionTaker::readiness() const {
  const std::lock_guard lock(mutex_);
  return readiness_;
}

std::string ActionTaker::stranded() const {
  const std::lock_guard lock(mutex_);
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

Status ActionTaker::ReadBatches(const v1::Action::Replay& replay,
                                const RangeReader::SeriesSource& series,
                                const RangeReader::Deliver& deliver) {
  const uint32_t shard = engine_.memtable().shard().shard;
  const std::string topic = node_.cluster.ShardTopic();
  const v1::Range& wanted = replay.batches(static_cast<int>(shard));
  WEIR_ASSIGN_OR_RETURN(
      const OffsetRange held,
      node_.log.RangeOf({topic, static_cast<int32_t>(shard)}));
  if (wanted.first() < held.first || wanted.last() >= held.end)
    return OutOfRange("the rows of a replay have expired from ", topic,
                      " partition ", shard);
  std::vector<OffsetRange> ranges(shard + 1);
  ranges[shard] = {wanted.first(), wanted.last() + 1};
  BatchReader batches(engine_.budget().chunk());
  const auto take = [&](std::string_view body) -> Status {
    if (IsOvertaken(replay)) return absl::AbortedError("another action is due");
    const StatusOr<v1::BatchHeader> header = TakeBatchHeader(body);
    if (!header.ok() || header->replay() != replay.id()) return OkStatus();
    WEIR_ASSIGN_OR_RETURN(
        Chunk chunk,
        batches.Read(body, *engine_.catalog().current(), series()));
    KeepAll(*header, chunk);
    return deliver(std::move(chunk));
  };
  Status failure;
  const Status read = ReadOffsets(node_.log, topic, ranges, stop_,
                                  [&](int32_t, const Record& record) {
                                    failure = take(record.value.value_or(""));
                                    return failure.ok();
                                  });
  WEIR_RETURN_IF_ERROR(failure);
  return read.ok() ? read : Unavailable(read.message());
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
          std::bind_front(&ActionTaker::ReadBatches, this, std::cref(replay))));
  staged.reread.read = action.tombstone->Clone();
  staged.reread.filled = {replay.groups().begin(), replay.groups().end()};
  staged.objection = staged.parts.Count(staged.plan, staged.reread, stop_);
  if (!absl::IsFailedPrecondition(staged.objection))
    WEIR_RETURN_IF_ERROR(staged.objection);
  staged.replay = replay.id();
  staged.after = deletes.progress.shard.actions;
  return OkStatus();
}

Status ActionTaker::Take(const Action& action, const ClusterState& state) {
  const auto count = [this] {
    engine_.memtable().ChangeShard(
        [](ShardProgress& progress) { ++progress.actions; });
  };
  if (action.replay == nullptr)
    return CommitDelete(action.tombstone->Clone(), engine_, count);
  if (!staged_) {
    const Status status = Stage(action, state);
    // Its offsets have then been decoded anew, as far as the sources had them.
    const ShardProgress shard = engine_.memtable().shard();
    const std::optional<int64_t> floor = state.ShardFloor(shard.shard);
    if (absl::IsOutOfRange(status) &&
        (shard.has_lost ||
         (floor &&
          *floor >
              action.replay->batches(static_cast<int>(shard.shard)).first()))) {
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
    const std::lock_guard lock(mutex_);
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
  const std::lock_guard lock(mutex_);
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
    const bool stranded =
        absl::IsOutOfRange(busy.status()) || absl::IsDataLoss(busy.status());
    if (!stranded && !absl::IsUnavailable(busy.status()))
      failure = busy.status();
    pause = !busy.ok() ? kSecond : *busy || idle ? 0 : kRetryNs;
    const std::lock_guard lock(mutex_);
    stranded_ = stranded ? Cat(busy.status().message()) : "";
  }
  // Its turn belongs to this thread.
  staged_.reset();
  return failure;
}

}  // namespace weir
