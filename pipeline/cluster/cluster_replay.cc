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
#include "pipeline/replay/tally.h"
#include "storage/manifest/proto_codec.h"

namespace weir {
namespace {

class ClusterReplay {
 public:
  ClusterReplay(Member& member, ControlLog::State state, const StopFlag& stop,
                const ProgressSink& progress)
      : member_(member),
        state_(std::move(state)),
        stop_(stop),
        progress_(progress),

        learner_(member.control, *state_),
        budget_(MemoryBudget::Of(member.config.memory_bytes / 4)) {
    replay_.set_id(RandomId() | 1);
  }

  Status Run(const v1::ReplayRequest& request, bool dry_run,
             v1::AdminReply& reply) {
    WEIR_ASSIGN_OR_RETURN(const Partitions read,
                          ReadSourcePartitions(member_, stop_));
    const Manifest deletes = {.tombstones = state_->Deletes()};
    WEIR_ASSIGN_OR_RETURN(plan_, PlanReplay(request,
                                            {member_.config.ingester.sources,
                                             *member_.log, learner_.catalog()},
                                            read, deletes.tombstones, stop_));
    Forwarder forwarder({.topic = member_.config.cluster.ShardTopic(),
                         .shards = state_->settings.shards(),
                         .budget = budget_,
                         .replay = replay_.id(),
                         .stop = &stop_},
                        *member_.log, learner_);
    RereadOptions options = {
        *member_.log, learner_.catalog(),
        deletes,      NowNanos(),
        budget_,      member_.config.ingester.decoder_threads};
    if (!dry_run)
      options.decoded = [&](const Chunk& chunk) {
        return forwarder.Forward(chunk);
      };
    WEIR_ASSIGN_OR_RETURN(const std::vector<int64_t> firsts, ShardEnds());
    WEIR_ASSIGN_OR_RETURN(reread_,
                          RereadRanges(plan_, options, stop_, progress_));
    WEIR_RETURN_IF_ERROR(forwarder.Checkpoint());
    WEIR_ASSIGN_OR_RETURN(const std::vector<int64_t> ends, ShardEnds());
    if (!reread_.read.offsets.empty()) {
      const Action action = Describe(firsts, ends);
      WEIR_RETURN_IF_ERROR(CountReplaced(action));
      if (!dry_run) WEIR_RETURN_IF_ERROR(Commit(action));
    }
    Report(plan_, reread_.tallies, reply);
    return OkStatus();
  }

 private:
  StatusOr<std::vector<int64_t>> ShardEnds() const {
    return RetryDuringOutage(stop_,
                             [this] { return FindShardTopicEnds(member_); });
  }

  Action Describe(const std::vector<int64_t>& firsts,
                  const std::vector<int64_t>& ends) {
    for (size_t shard = 0; shard < ends.size(); ++shard)
      ToProto(OffsetSpan{firsts[shard], ends[shard] - 1},
              *replay_.add_batches());
    for (const ReplayRange& range : plan_.ranges) {
      if (!range.offsets.empty())
        ToProto(range.offsets,
                (*replay_.mutable_ranges())[range.source_partition]);
    }
    replay_.set_group(plan_.source.group);
    replay_.set_own_group(plan_.own_group);
    replay_.set_one_group(plan_.one_group);
    replay_.set_backfill(plan_.backfill);
    // A replica may have a later catalog, which would spare more.
    const std::shared_ptr<const Catalog> catalog = learner_.catalog().current();
    const ReplayTarget target(plan_, *catalog, reread_.read, reread_.filled);
    for (const Group& group : catalog->groups) {
      if (!target.Spares(group.name)) replay_.add_groups(group.name);
    }
    return {std::make_shared<const Tombstone>(std::move(reread_.read)),
            std::make_shared<const v1::Action::Replay>(replay_)};
  }

  Status CountReplaced(const Action& action) {
    v1::ReadBarrier barrier = ReadBarrierOf(*member_.control.state());
    const std::map ranges(replay_.ranges().begin(), replay_.ranges().end());
    for (const auto& [source_partition, offsets] : ranges)
      (*barrier.mutable_ends())[source_partition] =
          plan_.backfill ? 0 : offsets.last() + 1;
    v1::ShardRequest request;
    ToProto(action, *request.mutable_count_replay());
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
        Tally& tally = reread_.tallies[range->first];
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
      if (member_.control.state()->settings.prepared().replay().id() !=
          replay_.id())
        return Unavailable(
            "another replay has begun, so this one changed nothing; run it "
            "again when that has ended");
      size_t waiting = 0;
      for (const auto& [node, report] : member_.monitor.Gather({}, stop_)) {
        for (const v1::ReplicaReport& replica : report.replicas()) {
          if (!replica.complete() || replica.damaged()) continue;
          if (replica.staged() == replay_.id() &&
              !replica.staging_error().empty())
            return FailedPrecondition("shard ", replica.shard(), " on node ",
                                      Quote(node), ": ",
                                      replica.staging_error());
          waiting += replica.staged() != replay_.id();
        }
      }
      if (waiting == 0 && !stop_.IsSet()) return OkStatus();
      if (SteadyNanos() < told + kSecond) continue;
      told = SteadyNanos();
      progress_({Cat("waiting for ", waiting, " replicas to store the rows")});
    }
    return Cancelled("the replay was stopped");
  }

  Status Seal(const Action& action, ClusterState& next) const {
    if (next.settings.epoch() != state_->settings.epoch())
      return Unavailable(
          "a schema or the config has changed, so the replay changed nothing; "
          "run it again");
    WEIR_RETURN_IF_ERROR(
        reread_.CheckDeletesSince(state_->Deletes(), next.Deletes()));
    next.actions.push_back(action);
    LiveCatalog catalog(next.catalog);
    NoteReplayed(plan_, catalog);
    next.catalog = catalog.current();
    return OkStatus();
  }

  Status Commit(const Action& action) {
    const auto prepare = [&](ClusterState& next) {
      next.settings.clear_prepared();
      ToProto(action, *next.settings.mutable_prepared());
      return OkStatus();
    };
    WEIR_RETURN_IF_ERROR(member_.control.Change(prepare, stop_).status());
    const Status staged = AwaitStaged();
    Status sealed;
    const auto end = [&](ClusterState& next) {
      if (next.settings.prepared().replay().id() == replay_.id())
        next.settings.clear_prepared();
      sealed = staged.ok() ? Seal(action, next) : staged;
      return OkStatus();
    };
    // The commit point. A replay that was stopped still says so to the
    // replicas.
    const int64_t deadline = SteadyNanos() + 5 * kSecond;
    const StatusOr<ControlLog::State> state = member_.control.Change(
        end,
        StopFlag([&] { return stop_.IsSet() && SteadyNanos() > deadline; }));
    WEIR_RETURN_IF_ERROR(sealed);
    if (!state.ok()) return DeadlineExceeded(state.status().message());
    // Every replica will swap, whether or not this waits for it.
    AwaitReadBarrier(member_, ReadBarrierOf(**state), stop_).IgnoreError();
    return OkStatus();
  }

  Member& member_;
  const ControlLog::State state_;
  const StopFlag& stop_;
  const ProgressSink& progress_;

  Learner learner_;
  const MemoryBudget budget_;
  ReplayPlan plan_;
  Reread reread_;
  v1::Action::Replay replay_;
};

}  // namespace

Status ReplayInCluster(Member& member, const v1::ReplayRequest& request,
                       bool dry_run, const StopFlag& stop,
                       const ProgressSink& progress, v1::AdminReply& reply) {
  Status status = absl::AbortedError("");
  // Rows that were sent under IDs that another node has taken are never swapped
  // in.
  while (absl::IsAborted(status) && !stop.IsSet()) {
    WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                          member.control.CatchUp(stop));
    WEIR_RETURN_IF_ERROR(member.CheckConfig(*state));
    WEIR_RETURN_IF_ERROR(RetryDuringOutage(stop, [&] {
      return RegisterSources(member.context(), stop).status();
    }));
    status = ClusterReplay(member, member.control.state(), stop, progress)
                 .Run(request, dry_run, reply);
  }
  return absl::IsCancelled(status) || absl::IsAborted(status)
             ? Cancelled(
                   "the replay was stopped, and changed nothing; run it again")
             : status;
}

}  // namespace weir
