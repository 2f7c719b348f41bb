#include "pipeline/cluster/member.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "common/base/first_failure.h"
#include "common/base/logging.h"
#include "common/base/mutex.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "pipeline/cluster/exchange/cluster_topics.h"
#include "pipeline/cluster/joining.h"
#include "pipeline/cluster/visibility.h"
#include "pipeline/publish/publisher.h"
#include "pipeline/source/reconcile.h"

namespace weir {
namespace {

// Of the node's memory. The replicas have the rest.
constexpr double kDecodersShare = 0.2;

constexpr int64_t kTickNs = 20 * kMillisecond;
constexpr int64_t kTendIntervalNs = kSecond / 2;
constexpr int64_t kSkipIntervalNs = 10 * kSecond;
constexpr int64_t kJoinNs = 3 * kSecond;
// With an end to reach, Kafka being down this long is an error.
constexpr int64_t kOutageNs = 10 * kSecond;

MemoryBudget DecodersBudget(const MemberConfig& config) {
  MemoryBudget budget = MemoryBudget::Of(static_cast<size_t>(
      static_cast<double>(config.memory_bytes) * kDecodersShare));
  // They keep no rankings.
  budget.fetch += budget.rankings;
  return budget;
}

HandlerContext HandlersOf(const MemberConfig& config,
                          const ControlLog& control) {
  const auto catalog = [&control] { return control.state()->catalog; };
  return {catalog, catalog, [&control] { return control.state()->Floors(); },
          DecodersBudget(config).fetch, true};
}

class Runner {
 public:
  Runner(Member& member, const StopFlag& stop)
      : member_(member),
        halt_(&stop, &member.closing),
        failure_([this] { halt_.Set(); }) {}

  Status Run() {
    StopFlag unfollow;
    std::thread control = failure_.Start(
        "weir-control", [&] { return member_.control.Follow(unfollow); });
    std::vector<std::thread> threads;
    threads.push_back(StartThread("weir-monitor", [this] {
      while (!member_.tended && halt_.Sleep(kTickNs)) {
      }
      member_.monitor.WatchNodes(halt_);
    }));
    threads.push_back(StartThread(
        "weir-monitor", [this] { member_.monitor.WatchTopic(halt_); }));
    threads.push_back(
        failure_.Start("weir-group", [this] { return JoinAndDecode(); }));
    if (!member_.config.ingester.publications.empty())
      threads.push_back(
          failure_.Start("weir-publish", [this] { return PublishLoop(); }));
    if (std::ranges::count(member_.config.declarations.groups, Kind::kProperty,
                           &Group::kind) > 0)
      threads.push_back(
          StartThread("weir-reconcile", [this] { ReconcileLoop(); }));
    if (member_.config.ingester.until_end)
      threads.push_back(
          failure_.Start("weir-end", [this] { return RunToEnd(); }));
    failure_.Note(Supervise());
    halt_.Set();
    member_.closing.Set();
    for (std::thread& thread : threads) thread.join();
    failure_.Note(member_.replicas.Stop());
    unfollow.Set();
    control.join();
    member_.control.Save().IgnoreError();
    return failure_.status();
  }

 private:
  Status JoinAndDecode() {
    for (const int64_t started = SteadyNanos();; halt_.Sleep(kTendIntervalNs)) {
      const Status status =
          JoinCluster(member_.config, *member_.log, member_.control, halt_);
      if (halt_.IsSet()) return OkStatus();
      if (status.ok()) break;
      if (!absl::IsUnavailable(status) || (member_.config.ingester.until_end &&
                                           SteadyNanos() > started + kOutageNs))
        return status;
      LogWarning(status.message(), "; trying again");
    }
    member_.joined = true;
    member_.decoders.Run(halt_);
    return OkStatus();
  }

  // Has the decoders send again what a replica lacks, though it is up to date.
  // A shard that has been reset does without what has expired.
  void HealGaps(const ClusterState& state,
                const ClusterMonitor::Reports& reports) {
    for (const auto& [node, report] : reports) {
      for (const v1::ReplicaReport& replica : report.replicas()) {
        if (!replica.current()) continue;
        for (const auto& [source_partition, offset] : replica.wanted())
          member_.decoders.GoBack(
              source_partition, offset,
              state.ShardFloor(replica.shard()).has_value());
      }
    }
  }

  // The group's offsets may be lost or behind. The shards' marks are what
  // counts, and may lie beyond records that have expired since.
  void SkipWhatShardsHave() {
    const Partitions own = member_.decoders.source_partitions().first;
    const bool stuck = std::ranges::any_of(
        own, [](const auto& entry) { return !entry.second.problem.empty(); });
    const int64_t now = SteadyNanos();
    if (own.empty() || now < skipped_at_ + (stuck ? kSecond : kSkipIntervalNs))
      return;
    skipped_at_ = now;
    const StatusOr<Partitions> marks = LowestMarks(
        member_, StopFlag([&] { return SteadyNanos() > now + kSecond; }));
    if (marks.ok()) member_.decoders.GoForward(*marks);
  }

  // Those that have handed their shards over, or are not needed for that.
  void ForgetFormerNodes(const ClusterState& state,
                         const ClusterMonitor::Reports& reports) {
    if (state.settings.former_nodes().empty() || !member_.decoders.leads())
      return;
    const std::vector<std::vector<std::string>> owners = state.Owners();
    for (uint32_t shard = 0; shard < owners.size(); ++shard) {
      if (!IsSettled(shard, owners[shard], reports, state.version)) return;
    }
    const auto edit = [&](ClusterState& next) {
      for (const auto& [name, address] : state.settings.former_nodes()) {
        if (next.version == state.version &&
            (!reports.contains(name) || reports.at(name).replicas().empty()))
          next.settings.mutable_former_nodes()->erase(name);
      }
      return OkStatus();
    };
    // The next round tries again.
    const int64_t deadline = SteadyNanos() + kSecond;
    member_.control
        .Change(edit, StopFlag([&] { return SteadyNanos() > deadline; }))
        .IgnoreError();
  }

  Status Supervise() {
    // The node's own copy of the state lets it answer while Kafka is down. It
    // may lack changes that have been acknowledged, so Kafka gets its chance
    // first.
    const int64_t alone_at = member_.control.state()->version > 0
                                 ? SteadyNanos() + kJoinNs
                                 : kMaxTime;
    uint64_t tended = 0;
    for (int64_t next = 0; halt_.Sleep(tended == 0 ? kTickNs : 0);) {
      const ControlLog::State state =
          member_.control.StateAfter(tended, tended == 0 ? 0 : 5 * kTickNs);
      if (!(member_.joined || SteadyNanos() > alone_at) ||
          (SteadyNanos() < next && tended == state->version))
        continue;
      tended = state->version;
      WEIR_RETURN_IF_ERROR(member_.replicas.Reconcile(*state));
      member_.tended = true;
      if (SteadyNanos() < next) continue;
      next = SteadyNanos() + kTendIntervalNs;
      if (const Status saved = member_.control.Save(); !saved.ok())
        LogWarning(saved.message());
      const ClusterMonitor::Reports reports = member_.monitor.reports();
      member_.write_gate.Maintain(SteadyNanos());
      HealGaps(*state, reports);
      SkipWhatShardsHave();
      ForgetFormerNodes(*state, reports);
    }
    return OkStatus();
  }

  Status Publish() {
    const MutexLock lock(publish_mutex_);
    // Another node may have written to the topics since.
    if (!member_.decoders.leads()) return publishers_.clear(), OkStatus();
    for (size_t i = publishers_.size();
         i < member_.config.ingester.publications.size(); ++i)
      publishers_.emplace_back(
          Publisher(member_.config.ingester.publications[i], *member_.log),
          member_.config.open_feed(member_.port));
    Status status;
    for (auto& [publisher, feed] : publishers_)
      status.Update(
          publisher.CatchUp(*member_.control.state()->catalog, *feed, halt_));
    return status;
  }

  Status PublishLoop() {
    while (halt_.Sleep(
        std::min(member_.config.ingester.checkpoint_interval_ns, kSecond))) {
      if (const Status status = Publish(); !status.ok() && !halt_.IsSet())
        LogWarning(status.message(), "; trying again");
    }
    return OkStatus();
  }

  // The node that leads the decoders does this for the cluster.
  Status Reconcile() {
    const MutexLock lock(reconcile_mutex_);
    const StopFlag& stop = halt_;
    const ControlLog::State state = member_.control.state();
    if (!member_.tended || !member_.decoders.leads() ||
        !member_.CheckConfig(*state).ok())
      return OkStatus();
    // While a shard is down, a later call does the work.
    const StatusOr<Partitions> read = LowestMarks(member_, stop);
    if (!read.ok()) return OkStatus();
    LiveCatalog catalog(state->catalog);
    WEIR_ASSIGN_OR_RETURN(const std::vector<Tombstone> deletes,
                          PlanReconciliation({member_.config.ingester.sources,
                                              *member_.log, catalog},
                                             *read, false, halt_));
    if (deletes.empty()) return OkStatus();
    const auto edit = [&](ClusterState& next) {
      for (const Tombstone& tombstone : deletes)
        next.actions.push_back(
            {std::make_shared<const Tombstone>(tombstone.Clone())});
      return OkStatus();
    };
    WEIR_ASSIGN_OR_RETURN(const ControlLog::State changed,
                          member_.control.Change(edit, stop));
    return AwaitReadBarrier(member_, ReadBarrierOf(*changed), stop);
  }

  void ReconcileLoop() {
    while (halt_.Sleep(kReconcileIntervalNs)) {
      if (const Status status = Reconcile(); !status.ok() && !halt_.IsSet())
        LogWarning(status.message(), "; trying again");
    }
  }

  Status RunToEnd() {
    const StopFlag& stop = halt_;
    while (!member_.joined || !member_.tended) {
      if (!halt_.Sleep(kTickNs)) return OkStatus();
    }
    const StatusOr<v1::ReadBarrier> barrier = FindReadBarrier(member_, stop);
    Status status = barrier.status();
    int64_t rows = 0;
    for (const auto& [shard, replica] : member_.replicas.all()) {
      while (status.ok() && !replica->AwaitBarrier(*barrier, 0).ok() &&
             halt_.Sleep(2 * kTickNs))
        status = CheckDecodable(member_, *barrier, member_.monitor.reports());
      const std::shared_ptr<OpenShard> open = replica->open();
      if (status.ok() && open != nullptr)
        status = open->engine().RebuildStale(Rebuilds::kAll, halt_);
      rows += static_cast<int64_t>(replica->Report({}).rows());
    }
    // The other nodes may still need this one's decoders.
    if (status.ok()) status = AwaitReadBarrier(member_, *barrier, stop);
    if (halt_.IsSet()) return OkStatus();
    WEIR_RETURN_IF_ERROR(status);
    WEIR_RETURN_IF_ERROR(Reconcile());
    WEIR_RETURN_IF_ERROR(Publish());
    LogInfo("reached the end, with ", rows,
            " rows read into this node's shards so far");
    halt_.Set();
    return OkStatus();
  }

  Member& member_;

  StopFlag halt_;
  int64_t skipped_at_ = 0;
  Mutex reconcile_mutex_;
  Mutex publish_mutex_;
  // Guarded by publish_mutex_.
  std::deque<std::pair<Publisher, std::unique_ptr<RankingFeed>>> publishers_;
  FirstFailure failure_;
};

}  // namespace

Member::Member(MemberConfig from, IngesterPort& home)
    : config(std::move(from)),
      port(home),
      log(AsClusterLog(config.open_kafka(), config.cluster,
                       [this] { return control.state()->version; })),
      control(*log, config.cluster.ControlTopic(), *config.fs),
      peers(config.cluster, home),
      monitor(context(), peers),
      replicas({context(), monitor, peers, *config.fs, config.make_engine},
               1 - kDecodersShare),
      decoders(context(), DecodersBudget(config), config.digest,
               [this](const StopFlag& stop) {
                 return LowestMarks(*this, stop, true);
               }),
      handlers(*log, HandlersOf(config, control)) {}

Status Member::Run(const StopFlag& stop) { return Runner(*this, stop).Run(); }

}  // namespace weir
