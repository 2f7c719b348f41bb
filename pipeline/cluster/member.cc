#include "pipeline/cluster/member.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include <memory>
#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "pipeline/cluster/exchange/cluster_topics.h"
#include "pipeline/cluster/joining.h"
#include "pipeline/cluster/peer_answers.h"
#include "pipeline/cluster/visibility.h"
#include "pipeline/publish/publisher.h"
#include "pipeline/runtime/leader_jobs.h"

namespace weir {
namespace {

// Of the node's memory. The replicas have the rest.
constexpr double kDecodersShare = 0.2;

constexpr int64_t kTickNs = 20 * kMillisecond;
constexpr int64_t kSuperviseIntervalNs = kSecond / 2;
constexpr int64_t kJoinNs = 3 * kSecond;
// With an end to reach, Kafka being down this long is an error.
constexpr int64_t kOutageNs = 10 * kSecond;

MemoryBudget DecodersBudget(const NodeConfig& config) {
  MemoryBudget budget = MemoryBudget::Of(static_cast<size_t>(
      static_cast<double>(config.memory_bytes) * kDecodersShare));
  // Decoders keep no rankings.
  budget.fetch += budget.rankings;
  return budget;
}

HandlerContext HandlerContextOf(const NodeConfig& config,
                                const ControlLog& control) {
  const auto catalog = [&control] { return control.state()->catalog; };
  return {catalog, catalog, [&control] { return control.state()->Floors(); },
          DecodersBudget(config).fetch, true};
}

}  // namespace

// The threads of one call of Member::Run().
class Member::Runner {
 public:
  Runner(Member& member, const StopFlag& stop)
      : member_(member), jobs_(member), threads_(&stop, &member.closing()) {}

  Status Run() {
    const IngesterOptions& options = member_.config().ingester;
    // The others need the control topic until they have ended.
    ThreadGroup control;
    control.Start("weir-control", [&] {
      threads_.Fail(member_.control.Follow(control.halt()));
      return OkStatus();
    });
    topic_watch_ = member_.monitor.StartWatchingTopic(halt_);
    threads_.Start("weir-group", [this] { return JoinAndDecode(); });
    if (options.until_end) {
      threads_.Start("weir-end", [this] { return RunToEnd(); });
    } else {
      jobs_.Start(threads_, std::min(options.checkpoint_interval_ns, kSecond));
    }
    threads_.Fail(Supervise());
    member_.Close();
    threads_.Stop();
    node_watch_.reset();
    topic_watch_.reset();
    threads_.Fail(member_.replicas.Stop());
    control.Stop();
    member_.control.Save().IgnoreError();
    return threads_.failure();
  }

 private:
  Status JoinAndDecode() {
    for (const int64_t started = SteadyNanos();;
         halt_.Sleep(kSuperviseIntervalNs)) {
      const Status status =
          JoinCluster(member_.config(), member_.log(), member_.control, halt_);
      if (halt_.IsSet()) return OkStatus();
      if (status.ok()) break;
      if (!absl::IsUnavailable(status) ||
          (member_.config().ingester.until_end &&
           SteadyNanos() > started + kOutageNs))
        return status;
      LogWarning(status.message(), "; trying again");
    }
    member_.joined_ = true;
    member_.decoders.Run(halt_);
    return OkStatus();
  }

  // Drops the former nodes that have handed their shards over, or are not
  // needed for that.
  void ForgetFormerNodes(const ClusterState& state,
                         const ClusterMonitor::Reports& reports) {
    if (state.settings.former_nodes().empty() || !member_.decoders.leads())
      return;
    const std::vector<std::vector<std::string>> owners = state.Owners();
    for (ShardId shard = 0; shard < owners.size(); ++shard) {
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
        .Change(edit,
                StopFlag([&] { return SteadyNanos() > deadline; }, &halt_))
        .IgnoreError();
  }

  Status Supervise() {
    // The node's own copy of the state lets it answer while Kafka is down. It
    // may lack changes that have been acknowledged, so Kafka gets its chance
    // first.
    const int64_t alone_at = member_.control.state()->version > 0
                                 ? SteadyNanos() + kJoinNs
                                 : kMaxTime;
    uint64_t reconciled = 0;
    for (int64_t next = 0; halt_.Sleep(reconciled == 0 ? kTickNs : 0);) {
      const ControlLog::State state = member_.control.StateAfter(
          reconciled, reconciled == 0 ? 0 : 5 * kTickNs);
      if (!(member_.joined_ || SteadyNanos() > alone_at) ||
          (SteadyNanos() < next && reconciled == state->version))
        continue;
      reconciled = state->version;
      WEIR_RETURN_IF_ERROR(member_.replicas.Reconcile(*state));
      member_.replicas_started_ = true;
      if (node_watch_ == nullptr)
        node_watch_ = member_.monitor.StartWatchingNodes(halt_);
      if (SteadyNanos() < next) continue;
      next = SteadyNanos() + kSuperviseIntervalNs;
      if (const Status saved = member_.control.Save(); !saved.ok())
        LogWarning(saved.message());
      const ClusterMonitor::Reports reports = member_.monitor.reports();
      member_.write_gate.Maintain(SteadyNanos());
      member_.decoders.AlignWithReplicas(*state, reports, halt_);
      ForgetFormerNodes(*state, reports);
    }
    return OkStatus();
  }

  Status RunToEnd() {
    while (!member_.joined_ || !member_.IsReady()) {
      if (!halt_.Sleep(kTickNs)) return OkStatus();
    }
    const StatusOr<v1::ReadBarrier> barrier = FindReadBarrier(member_, halt_);
    Status status = barrier.status();
    int64_t rows = 0;
    for (const auto& [shard, replica] : member_.replicas.all()) {
      while (status.ok() &&
             replica->AwaitBarrier(*barrier, 0).store == nullptr &&
             halt_.Sleep(2 * kTickNs))
        status = CheckDecodable(member_, *barrier, member_.monitor.reports());
      const std::shared_ptr<OpenShard> open = replica->open();
      if (status.ok() && open != nullptr)
        status = open->engine().RebuildStale(Rebuilds::kAll, halt_);
      rows += static_cast<int64_t>(replica->Report({}).rows());
    }
    // The other nodes may still need this one's decoders.
    if (status.ok()) status = AwaitReadBarrier(member_, *barrier, halt_);
    if (halt_.IsSet()) return OkStatus();
    WEIR_RETURN_IF_ERROR(status);
    WEIR_RETURN_IF_ERROR(jobs_.Reconcile(/*while_lagging=*/false, halt_));
    WEIR_RETURN_IF_ERROR(jobs_.Publish(halt_));
    LogInfo("reached the end, with ", rows,
            " rows read into this node's shards so far");
    threads_.Halt();
    return OkStatus();
  }

  Member& member_;

  LeaderJobs jobs_;
  ThreadGroup threads_;
  const StopFlag& halt_ = threads_.halt();
  std::unique_ptr<Scheduler::Task> topic_watch_;
  std::unique_ptr<Scheduler::Task> node_watch_;
};

StatusOr<std::unique_ptr<Node>> LockClusterNode(NodeConfig config,
                                                Node::Loader load) {
  const auto open_session =
      [](Node& node, const NodeConfig& current,
         ReopenPolicy&) -> StatusOr<std::unique_ptr<Session>> {
    auto member = std::make_unique<Member>(current, node);
    WEIR_RETURN_IF_ERROR(member->control.Load());
    return member;
  };
  return Node::Lock(std::move(config), std::move(load), open_session,
                    /*serves=*/true);
}

Member::Member(const NodeConfig& config, IngesterPort& home)
    : Session(config,
              AsClusterLog(config.open_log(), config.cluster,
                           [this] { return control.state()->version; })),
      control(log(), config.cluster.ControlTopic(), *config.fs),
      peers(config.cluster, home),
      monitor(context(), std::bind_front(&Peers::Ask, &peers)),
      replicas({context(), monitor, *config.fs, this->config().make_engine},
               1 - kDecodersShare),
      decoders(context(), DecodersBudget(config), config.digest,
               [this](const StopFlag& stop, bool allow_partial) {
                 return LowestMarks(*this, stop, allow_partial);
               }),
      home_(home),
      handlers_(log(), HandlerContextOf(config, control)) {}

Status Member::Run(const StopFlag& stop) { return Runner(*this, stop).Run(); }

Status Member::CheckWritable() const {
  if (joined_ && IsReady()) return OkStatus();
  return Unavailable("the node has not joined its cluster yet");
}

void Member::AwaitConfigApplied(const StopFlag& stop) {
  while (!CheckWritable().ok()) {
    if (!stop.Sleep(10 * kMillisecond)) return;
  }
  // In an outage, the decoders choose the `latest` offsets later.
  if (std::ranges::any_of(config().ingester.sources,
                          &SourceConfig::start_at_latest))
    RegisterSources(context(), stop).IgnoreError();
}

StatusOr<LogEnds> Member::FindSourceEnds() {
  // A query service that knows of the cluster asks for a read barrier instead.
  return FailedPrecondition(
      "the ingester is a node of a cluster, and this config has no `cluster`");
}

void Member::ForEachEngine(const std::function<void(Engine&)>& visit) {
  for (const auto& [shard, replica] : replicas.all()) {
    if (const std::shared_ptr<OpenShard> open = replica->open())
      visit(open->engine());
  }
}

Status Member::Ask(const v1::PeerRequest& request, const StopFlag& stop,
                   v1::PeerResponse& response) {
  return AnswerPeer(*this, request, stop, response);
}

Status Member::AwaitVisible(const LogEnds& ends, const StopFlag& stop) {
  return AwaitReadBarrier(*this, ReadBarrierAt(*control.state(), ends), stop);
}

StatusOr<Partitions> Member::VisibleProgress(const StopFlag& stop) {
  return LowestMarks(*this, stop);
}

Visibility::PublishStep Member::NewPublishStep(const Publication& publication) {
  return [this, publisher = std::make_shared<Publisher>(publication, log()),
          feed = std::shared_ptr<RankingFeed>(config().queries->NewRankingFeed(
              home_, closing()))](const StopFlag& stop) {
    return publisher->CatchUp(*control.state()->catalog, *feed, stop);
  };
}

}  // namespace weir
