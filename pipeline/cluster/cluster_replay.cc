#include "pipeline/cluster/cluster_replay.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "common/base/hash.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/log/outage_retry.h"
#include "pipeline/cluster/visibility.h"
#include "pipeline/replay/replay.h"
#include "pipeline/replay/tally.h"
#include "storage/manifest/proto_codec.h"

namespace weir {
namespace {

// A replay that was stopped gets this long to tell the replicas, or the shorter
// time if its node is stopping.
constexpr int64_t kLastRecordTimeoutNs = 5 * kSecond;
constexpr int64_t kLastRecordTimeoutOnCloseNs = kSecond;

class ShardTopicOutput final : public ReplayOutput {
 public:
  ShardTopicOutput(Member& member, bool dry_run, const StopFlag& stop,
                   const ProgressSink& progress)
      : member_(member),
        state_(member.control.state()),
        dry_run_(dry_run),
        stop_(stop),
        progress_(progress),
        deletes_{.tombstones = state_->Deletes()},
        learner_(member.control, *state_),
        forwarder_(
            {.topic = member.config().cluster.ShardTopic(),
             .shards = state_->settings.shards(),
             .budget = MemoryBudget::Of(member.config().memory_bytes / 4),
             .replay = id_,
             .stop = &stop},
            member.log(), learner_) {}

  StatusOr<Start> Begin() override {
    WEIR_ASSIGN_OR_RETURN(Partitions read,
                          ReadSourcePartitions(member_, stop_));
    WEIR_ASSIGN_OR_RETURN(first_batches_, ShardEnds());
    RereadOptions options = {member_.log(),
                             learner_.catalog(),
                             deletes_,
                             NowNanos(),
                             forwarder_.budget(),
                             member_.config().ingester.decoder_threads};
    if (!dry_run_)
      options.decoded = [this](const Chunk& chunk) {
        return forwarder_.Forward(chunk);
      };
    return Start{std::move(read), std::move(options)};
  }

  Status Count(const ReplayPlan& plan, Reread& reread,
               const StopFlag& /*stop*/) override {
    WEIR_RETURN_IF_ERROR(forwarder_.Checkpoint());
    if (reread.read.offsets.empty()) return OkStatus();
    WEIR_ASSIGN_OR_RETURN(const std::vector<Offset> ends, ShardEnds());
    action_ = Describe(plan, reread, ends);
    return CountInShards(reread.tallies);
  }

  Status Swap(const ReplayPlan& plan, Reread& reread,
              v1::AdminReply& /*reply*/) override {
    return dry_run_ ? OkStatus() : Commit(plan, reread);
  }

 private:
  StatusOr<std::vector<Offset>> ShardEnds() const {
    return RetryDuringOutage(stop_,
                             [this] { return FindShardTopicEnds(member_); });
  }

  Action Describe(const ReplayPlan& plan, const Reread& reread,
                  const std::vector<Offset>& ends) {
    v1::Action::Replay replay;
    replay.set_id(id_);
    for (size_t shard = 0; shard < ends.size(); ++shard)
      ToProto(OffsetSpan{first_batches_[shard], ends[shard] - 1},
              *replay.add_batches());
    for (const ReplayRange& range : plan.ranges) {
      if (!range.offsets.empty())
        ToProto(range.offsets,
                (*replay.mutable_ranges())[range.source_partition]);
    }
    replay.set_group(plan.source.group);
    replay.set_own_group(plan.own_group);
    replay.set_one_group(plan.one_group);
    replay.set_backfill(plan.backfill);
    // A replica may have a later catalog, which would spare more.
    const std::shared_ptr<const Catalog> catalog = learner_.catalog().current();
    const ReplayTarget target(plan, *catalog, reread.read, reread.filled);
    for (const Group& group : catalog->groups) {
      if (!target.Spares(group.name)) replay.add_groups(group.name);
    }
    return {std::make_shared<const Tombstone>(reread.read.Clone()),
            std::make_shared<const v1::Action::Replay>(std::move(replay))};
  }

  Status CountInShards(Tallies& tallies) {
    const v1::Action::Replay& replay = *action_.replay;
    v1::ReadBarrier barrier = ReadBarrierOf(*member_.control.state());
    const std::map ranges(replay.ranges().begin(), replay.ranges().end());
    for (const auto& [source_partition, offsets] : ranges)
      (*barrier.mutable_ends())[source_partition] =
          replay.backfill() ? 0 : offsets.last() + 1;
    v1::ShardRequest request;
    ToProto(action_, *request.mutable_count_replay());
    WEIR_ASSIGN_OR_RETURN(
        const std::vector<v1::ShardAnswer> answers,
        ShardsOf(member_, barrier, stop_).Ask(std::move(request)));
    for (const v1::ShardAnswer& answer : answers) {
      WEIR_ASSIGN_OR_RETURN(const v1::AdminReply counts,
                            ResultOf<v1::AdminReply>(answer));
      auto range = ranges.begin();
      for (auto count = counts.replayed().begin();
           count != counts.replayed().end() && range != ranges.end();
           ++count, ++range) {
        Tally& tally = tallies[SourcePartition(range->first)];
        tally.old_rows += count->old_rows();
        tally.kept_rows += count->kept_rows();
        tally.old_rejected += count->old_rejected();
      }
    }
    return OkStatus();
  }

  // Queries wait for a replica that has yet to swap, so all stage first.
  Status AwaitStaged() {
    for (int64_t told = SteadyNanos(); stop_.Sleep(20 * kMillisecond);) {
      if (member_.control.state()->settings.prepared().replay().id() != id_)
        return Unavailable(
            "another replay has begun, so this one changed nothing; run it "
            "again when that has ended");
      size_t waiting = 0;
      for (const auto& [node, report] : member_.monitor.Gather({}, stop_)) {
        for (const v1::ReplicaReport& replica : report.replicas()) {
          if (!replica.complete() || replica.damaged()) continue;
          if (replica.staged() == id_ && !replica.staging_error().empty())
            return FailedPrecondition("shard ", replica.shard(), " on node ",
                                      Quote(node), ": ",
                                      replica.staging_error());
          waiting += replica.staged() != id_;
        }
      }
      if (waiting == 0 && !stop_.IsSet()) return OkStatus();
      if (SteadyNanos() < told + kSecond) continue;
      told = SteadyNanos();
      progress_({Cat("waiting for ", waiting, " replicas to store the rows")});
    }
    return Cancelled("the replay was stopped");
  }

  Status AddSwap(const ReplayPlan& plan, const Reread& reread,
                 ClusterState& next) const {
    if (next.settings.epoch() != state_->settings.epoch())
      return Unavailable(
          "a schema or the config has changed, so the replay changed nothing; "
          "run it again");
    WEIR_RETURN_IF_ERROR(
        reread.CheckDeletesSince(state_->Deletes(), next.Deletes()));
    next.actions.push_back(action_);
    LiveCatalog catalog(next.catalog);
    NoteReplayed(plan, catalog);
    next.catalog = catalog.current();
    return OkStatus();
  }

  Status Commit(const ReplayPlan& plan, const Reread& reread) {
    const auto prepare = [&](ClusterState& next) {
      next.settings.clear_prepared();
      ToProto(action_, *next.settings.mutable_prepared());
      return OkStatus();
    };
    WEIR_RETURN_IF_ERROR(member_.control.Change(prepare, stop_).status());
    const Status staged = AwaitStaged();
    Status added;
    const auto end = [&](ClusterState& next) {
      if (next.settings.prepared().replay().id() == id_)
        next.settings.clear_prepared();
      added = staged.ok() ? AddSwap(plan, reread, next) : staged;
      return OkStatus();
    };
    // The commit point. A replay that was stopped still says so to the
    // replicas.
    const StopFlag too_late([this, start = SteadyNanos()] {
      return stop_.IsSet() &&
             SteadyNanos() - start > (member_.closing().IsSet()
                                          ? kLastRecordTimeoutOnCloseNs
                                          : kLastRecordTimeoutNs);
    });
    const StatusOr<ControlLog::State> state =
        member_.control.Change(end, too_late);
    WEIR_RETURN_IF_ERROR(added);
    if (!state.ok()) return DeadlineExceeded(state.status().message());
    // Every replica will swap, whether or not this waits for it.
    AwaitReadBarrier(member_, ReadBarrierOf(**state), stop_).IgnoreError();
    return OkStatus();
  }

  Member& member_;
  const ControlLog::State state_;
  const bool dry_run_;
  const StopFlag& stop_;
  const ProgressSink& progress_;
  const uint64_t id_ = RandomId() | 1;
  const Manifest deletes_;
  Learner learner_;
  Forwarder forwarder_;
  // The end of each shard's partition before the replay's first record.
  std::vector<Offset> first_batches_;
  // The swap, as the control topic will have it.
  Action action_;
};

}  // namespace

Status ReplayInCluster(Member& member, const v1::ReplayRequest& request,
                       bool dry_run, const StopFlag& stop,
                       const ProgressSink& progress, v1::AdminReply& reply) {
  while (!stop.IsSet()) {
    WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                          member.control.CatchUp(stop));
    WEIR_RETURN_IF_ERROR(member.CheckConfig(*state));
    WEIR_RETURN_IF_ERROR(RetryDuringOutage(stop, [&] {
      return RegisterSources(member.context(), stop).status();
    }));
    ShardTopicOutput output(member, dry_run, stop, progress);
    Status status = Replay(request, member.config().ingester.sources, output,
                           stop, progress, reply);
    // Rows that were sent under IDs that another node has taken are never
    // swapped in, so the replay starts again.
    if (!IsStaleCatalog(status)) return status;
  }
  return Cancelled("the replay was stopped");
}

}  // namespace weir
