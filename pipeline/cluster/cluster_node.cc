#include "pipeline/cluster/cluster_node.h"

#include <algorithm>

#include <cstdint>

#include "common/base/logging.h"
#include "common/base/status.h"
#include "pipeline/cluster/cluster_commands.h"
#include "pipeline/cluster/cluster_submit.h"
#include "pipeline/cluster/peer_answers.h"
#include "pipeline/engine/commit/recovery.h"

namespace weir {
namespace {

// Callers wait this long for a node that is joining, and then turn elsewhere.
constexpr int64_t kPatienceNs = 5 * kSecond;

}  // namespace

StatusOr<std::unique_ptr<ClusterNode>> ClusterNode::Lock(MemberConfig config,
                                                         Loader load) {
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<FileLock> lock,
                        LockDirectory(*config.fs));
  return std::unique_ptr<ClusterNode>(
      new ClusterNode(std::move(config), std::move(load), std::move(lock)));
}

Status ClusterNode::Open() {
  const MutexLock lock(mutex_);
  if (!next_config_) return OkStatus();
  auto member = std::make_shared<Member>(
      *std::exchange(next_config_, std::nullopt), *this);
  WEIR_RETURN_IF_ERROR(member->control.Load());
  member_ = std::move(member);
  return OkStatus();
}

Status ClusterNode::Run(const StopFlag& stop) {
  Status status;
  for (bool again = true; again;) {
    // Only this thread changes it.
    status = member_->Run(stop);
    MutexLock lock(mutex_);
    std::shared_ptr<Member> old = std::exchange(member_, nullptr);
    again = status.ok() && next_config_ && !stop.IsSet();
    lock.Unlock();
    while (old.use_count() > 1)
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    old.reset();
    if (again) again = (status = Open()).ok();
  }
  const MutexLock lock(mutex_);
  ended_ = true;
  return status;
}

StatusOr<std::shared_ptr<Member>> ClusterNode::Current(
    const StopFlag* stop) const {
  for (const int64_t start = SteadyNanos();;
       std::this_thread::sleep_for(std::chrono::milliseconds(5))) {
    MutexLock lock(mutex_);
    const bool open = member_ != nullptr && !member_->closing.IsSet();
    const bool coming = !ended_ && (open || next_config_);
    if (open &&
        (member_->tended || !stop || SteadyNanos() > start + kPatienceNs))
      return member_;
    lock.Unlock();
    if (!coming || !stop || SteadyNanos() > start + kPatienceNs ||
        stop->IsSet())
      return Unavailable("the ingester is starting or stopping");
  }
}

void ClusterNode::ForEachEngine(const std::function<void(Engine&)>& visit) {
  const StatusOr<std::shared_ptr<Member>> member = Current();
  if (!member.ok()) return;
  for (const auto& [shard, replica] : (*member)->replicas.all()) {
    if (const std::shared_ptr<OpenShard> open = replica->open())
      visit(open->engine());
  }
}

Status ClusterNode::ReadConfigAgain(const StopFlag& stop) {
  const MutexLock alone(reload_mutex_);

  WEIR_ASSIGN_OR_RETURN(MemberConfig config, load_());
  WEIR_ASSIGN_OR_RETURN(std::shared_ptr<Member> member, Current(&stop));
  const MemberConfig& old = member->config;
  if (config.fs->Describe("") != old.fs->Describe(""))
    return FailedPrecondition("a new data_dir needs a restart");
  if (config.listen != old.listen) return NeedsRestartError();
  if (config.cluster.name != old.cluster.name ||
      config.cluster.node != old.cluster.node ||
      config.cluster.security != old.cluster.security ||
      config.cluster.shards != old.cluster.shards)
    return FailedPrecondition(
        "a change to the cluster's name, node, shards, secret or tls needs a "
        "restart");
  // A config that the stored data cannot follow must not stop the node.
  WEIR_RETURN_IF_ERROR(
      Declare(*member->control.state()->catalog, config.declarations).status());
  config.on_accepted();
  LogInfo("reading ", config.path, " again");
  {
    const MutexLock lock(mutex_);
    next_config_ = std::move(config);
    std::exchange(member, nullptr)->closing.Set();
  }
  // In an outage, the cluster gets the config when that ends.
  for (const int64_t start = SteadyNanos();
       SteadyNanos() < start + 4 * kPatienceNs &&
       stop.Sleep(10 * kMillisecond);) {
    if (const StatusOr<std::shared_ptr<Member>> next = Current();
        next.ok() && (*next)->joined && (*next)->tended)
      break;
  }
  return OkStatus();
}

Status ClusterNode::Administer(const v1::AdminRequest& request,
                               const StopFlag& stop,
                               const ProgressSink& progress,
                               v1::AdminReply& reply) {
  WEIR_ASSIGN_OR_RETURN(std::shared_ptr<Member> member, Current(&stop));
  if (request.has_reload() ||
      (request.has_replay() &&
       request.config_digest() != member->config.digest)) {
    if (request.dry_run())
      return FailedPrecondition(
          "in a cluster, a dry run takes the config that the node runs under; "
          "run `weir reload` first");
    member.reset();
    WEIR_RETURN_IF_ERROR(Annotate(ReadConfigAgain(stop),
                                  "the ingester cannot take on its config"));
    WEIR_ASSIGN_OR_RETURN(member, Current(&stop));
    if (request.config_digest() != member->config.digest)
      return OtherConfigError(member->config.path);
    reply.add_notes(
        Cat("the ingester has read ", member->config.path, " again"));
  }
  if (request.has_reload()) {
    // A record that is sent after the reload must lie beyond a new source's
    // `latest`. In an outage, the decoders choose that offset later.
    if (member->joined && std::ranges::any_of(member->config.ingester.sources,
                                              &SourceConfig::start_at_latest))
      RegisterSources(member->context(), stop).IgnoreError();
    return OkStatus();
  }
  return RunClusterCommand(*member, request, StopFlag(&stop, &member->closing),
                           progress, reply);
}

Status ClusterNode::Follow(const v1::FollowRequest& /*request*/,
                           v1::FollowResponse& /*response*/) {
  return FailedPrecondition("the ingester is a node of a cluster");
}

Status ClusterNode::Submit(const v1::Submission& submission,
                           const StopFlag& stop, v1::Receipt& receipt) {
  WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<Member> member, Current(&stop));
  return SubmitToCluster(*member, submission, StopFlag(&stop, &member->closing),
                         receipt);
}

Status ClusterNode::Ask(const v1::PeerRequest& request, const StopFlag& stop,
                        v1::PeerResponse& response) {
  WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<Member> member,
                        Current(request.has_report() ? nullptr : &stop));
  const Status status =
      AnswerPeer(*member, request, StopFlag(&stop, &member->closing), response);
  return !status.ok() && member->closing.IsSet()
             ? Unavailable("the ingester is starting or stopping")
             : status;
}

}  // namespace weir
