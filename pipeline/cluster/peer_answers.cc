#include "pipeline/cluster/peer_answers.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "common/base/status.h"
#include "common/base/text.h"
#include "pipeline/cluster/visibility.h"
#include "pipeline/replay/tally.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/admin.pb.h"

namespace weir {
namespace {

// A replica that needs longer says so, and the caller may turn to another.
constexpr int64_t kWaitNs = 250 * kMillisecond;

Status Locate(Member& member, const v1::LocateRequest& request,
              const StopFlag& stop, v1::Location& location) {
  v1::ReadBarrier wanted;
  if (request.strong()) {
    WEIR_ASSIGN_OR_RETURN(wanted, FindReadBarrier(member, stop));
    WEIR_RETURN_IF_ERROR(AwaitReadBarrier(member, wanted, stop));
  }
  ClusterMonitor::Reports reports;
  if (request.reports() || !member.monitor.has_asked_all()) {
    v1::ReportRequest question;
    question.set_with_lanes(request.reports());
    reports = member.monitor.Gather(question, stop);
  }
  const ControlLog::State state = member.control.state();
  location = member.monitor.Locate(*state, member.config().cluster.node);
  *location.mutable_barrier()->mutable_ends() = wanted.ends();
  if (request.cluster_id() != location.cluster_id() ||
      request.version() != state->version)
    ToProto(*state->catalog, *location.mutable_catalog());
  if (!request.reports()) return OkStatus();
  location.mutable_reports()->insert(reports.begin(), reports.end());
  const LogEnds ends =
      FindSourcePartitionEnds(member.log(), *state, /*high_watermarks=*/true)
          .value_or(LogEnds());
  location.mutable_ends()->insert(ends.begin(), ends.end());
  return OkStatus();
}

Status Report(Member& member, const v1::ReportRequest& request,
              v1::NodeReport& report) {
  const int64_t deadline = SteadyNanos() + kWaitNs;
  member.control
      .AwaitVersion(request.barrier().version(),
                    StopFlag([&] { return SteadyNanos() > deadline; }))
      .IgnoreError();
  report.set_cluster_id(member.control.state()->settings.cluster_id());
  // Under an earlier version, the node may still give up a replica that it
  // lists here, or finish a write that a schema change has to wait for.
  report.set_version(member.write_gate.ReportableVersion(
      member.replicas.reconciled_version()));
  for (const auto& [shard, replica] : member.replicas.all()) {
    const std::shared_ptr<OpenShard> open =
        replica
            ->AwaitBarrier(request.barrier(),
                           request.has_barrier() ? deadline : 0)
            .store;
    *report.add_replicas() = replica->Report(request.barrier());
    if (request.snapshot().empty() || open == nullptr) continue;
    if (request.snapshot().find_first_not_of("0123456789abcdef-") !=
        std::string::npos)
      return InvalidArgument("that is no name of a snapshot");
    WEIR_RETURN_IF_ERROR(
        member.SnapshotStore(open->engine(), request.snapshot(), open->halt()));
  }
  const auto [source_partitions, epoch] = member.decoders.source_partitions();
  report.set_epoch(epoch);
  for (const auto& [source_partition, progress] : source_partitions) {
    if (request.with_lanes() || !progress.problem.empty())
      ToProto(source_partition, progress, *report.add_lanes());
  }
  report.set_problem(Printable(member.decoders.problem()));
  return OkStatus();
}

StatusOr<std::string> CountReplay(const v1::Action& stored, const View& view,
                                  const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const Action action, FromProto(stored));
  const ReplayPlan plan = PlanOf(stored.replay(), view.progress.partitions);
  if (std::ranges::any_of(plan.ranges, [&](const ReplayRange& range) {
        return view.catalog().FindSource(SourceOf(range.source_partition)) ==
               nullptr;
      }))
    return NotFound("the replay's source is unknown");
  Tallies tallies;
  WEIR_RETURN_IF_ERROR(ReplayTarget(plan, view.catalog(), *action.tombstone,
                                    {stored.replay().groups().begin(),
                                     stored.replay().groups().end()})
                           .CountAll(view, stop, tallies));
  v1::AdminReply reply;
  weir::Report(plan, tallies, reply);
  return reply.SerializeAsString();
}

StatusOr<std::string> Work(Member& member, const v1::ShardRequest& request,
                           Replica& replica, int64_t deadline,
                           const StopFlag& stop, v1::ShardAnswer& answer) {
  if (request.has_copy()) return replica.AnswerCopy(request.copy());
  WEIR_ASSIGN_OR_RETURN(
      const std::shared_ptr<OpenShard> open,
      replica.AwaitBarrier(request.barrier(), deadline).ForPeer());
  const auto note = [&](const Manifest& manifest) {
    answer.set_actions(manifest.progress.shard.actions);
    answer.set_committed_at(manifest.committed_at);
  };
  note(*open->engine().committed());
  answer.set_current(replica.IsCurrent(*open));
  const ClusterQueries::ViewOpener view =
      [&](const ViewNeeds& needs) -> StatusOr<View> {
    WEIR_ASSIGN_OR_RETURN(View opened, open->reader().Open(needs));
    if (!opened.live)
      return Unavailable("its replica cannot show its newest rows");
    note(*opened.manifest);
    return opened;
  };
  if (request.has_query()) {
    StatusOr<std::string> result = member.config().queries->AnswerForShard(
        request.query(), view, StopFlag(&stop, &open->halt()));
    return !result.ok() && open->halt().IsSet()
               ? ReplicaNotReady("its replica is being opened again")
               : result;
  }
  if (request.has_tree()) {
    WEIR_ASSIGN_OR_RETURN(const v1::TreeReply reply,
                          replica.AnswerTree(*open, request.tree()));
    return reply.SerializeAsString();
  }
  if (request.has_property_change())
    return member.ChangePropertyIn(*open, request.property_change(), stop);
  if (request.has_count_replay()) {
    WEIR_ASSIGN_OR_RETURN(const View opened, view({.dead_letters = true}));
    return CountReplay(request.count_replay(), opened, open->halt());
  }
  v1::Progress progress;
  ToProto(Progress{.partitions = open->engine().memtable().partitions()},
          progress);
  return progress.SerializeAsString();
}

void AnswerFor(Member& member, const v1::ShardRequest& request,
               int64_t deadline, const StopFlag& stop,
               v1::ShardAnswer& answer) {
  const StatusOr<std::shared_ptr<Replica>> replica =
      member.replicas.Find(ShardId(answer.shard()));
  StatusOr<std::string> result =
      replica.ok() ? Work(member, request, **replica, deadline, stop, answer)
                   : replica.status();
  if (absl::IsDataLoss(result.status()))
    (*replica)->ReportDamage(result.status());
  if (member.closing().IsSet() && !result.ok())
    result = Unavailable("it is stopping");
  SetResult(std::move(result), answer);
}

}  // namespace

Status AnswerPeer(Member& member, const v1::PeerRequest& request,
                  const StopFlag& stop, v1::PeerResponse& response) {
  const ClusterConfig& cluster = member.config().cluster;
  if (request.cluster() != cluster.name || request.node() != cluster.node)
    return Unavailable("that is node ", Quote(cluster.node), " of cluster ",
                       Quote(cluster.name));
  if (!member.IsReady())
    return Unavailable("it has not joined the cluster yet");
  if (request.has_locate())
    return Locate(member, request.locate(), stop, *response.mutable_location());
  if (request.has_report())
    return Report(member, request.report(), *response.mutable_report());
  const int64_t deadline = SteadyNanos() + kWaitNs;
  for (const uint32_t number : request.shards().shards()) {
    const ShardId shard(number);
    response.add_answers()->set_shard(shard);
    AnswerFor(member, request.shards(), deadline, stop,
              *response.mutable_answers()->rbegin());
  }
  return OkStatus();
}

}  // namespace weir
