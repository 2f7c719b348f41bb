#include "pipeline/cluster/visibility.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "common/base/text.h"
#include "pipeline/source/continuity.h"
#include "storage/catalog/topic_pattern.h"
#include "storage/manifest/proto_codec.h"

namespace weir {
namespace {

bool IsVisible(const v1::ReadBarrier& barrier,
               const ClusterMonitor::Reports& reports) {
  // By shard, for those that have a replica to ask.
  std::map<ShardId, bool> reached;
  for (const auto& [node, report] : reports) {
    if (report.version() < barrier.version()) return false;
    for (const v1::ReplicaReport& replica : report.replicas()) {
      if (!replica.complete() || (replica.damaged() && !replica.reached()))
        continue;
      if (replica.current() && !replica.reached()) return false;
      reached[ShardId(replica.shard())] |= replica.reached();
    }
  }
  return std::ranges::all_of(reached,
                             [](const auto& entry) { return entry.second; });
}

}  // namespace

StatusOr<LogEnds> FindSourcePartitionEnds(Log& log, const ClusterState& state,
                                          bool high_watermarks) {
  const Partitions floors = state.Floors();
  LogEnds ends;
  for (const Source& source : state.catalog->sources) {
    if (source.retired || IsTopicPattern(source.topic)) continue;
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                          log.Describe(source.topic));
    for (int32_t partition = 0; partition < std::ssize(ranges); ++partition) {
      if (!ranges[partition].known)
        return Unavailable(TopicPartition{source.topic, partition}.ToString(),
                           " has no leader");
      ends[CurrentSourcePartition(floors, source.id, partition)] =
          ranges[partition].end;
    }
    if (!high_watermarks || ranges.empty()) continue;
    WEIR_ASSIGN_OR_RETURN(const std::vector<Offset> watermarks,
                          log.HighWatermarks(source.topic, ranges));
    for (int32_t partition = 0; partition < std::ssize(ranges); ++partition)
      ends[CurrentSourcePartition(floors, source.id, partition)] =
          watermarks[partition];
  }
  return ends;
}

StatusOr<std::vector<Offset>> FindShardTopicEnds(Member& member) {
  const std::string topic = member.config().cluster.ShardTopic();
  const uint32_t shards = member.control.state()->settings.shards();
  WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                        member.log().Describe(topic));
  if (ranges.size() < shards ||
      !std::ranges::all_of(ranges, &OffsetRange::known))
    return Unavailable("a partition of ", topic, " has no leader");
  std::vector<Offset> ends;
  for (ShardId shard = 0; shard < shards; ++shard)
    ends.push_back(ranges[shard].end);
  return ends;
}

v1::ReadBarrier ReadBarrierAt(const ClusterState& state, const LogEnds& ends) {
  v1::ReadBarrier barrier = ReadBarrierOf(state);
  barrier.mutable_ends()->insert(ends.begin(), ends.end());
  return barrier;
}

StatusOr<v1::ReadBarrier> FindReadBarrier(Member& member,
                                          const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const ControlLog::State known,
                        member.control.CatchUp(stop));
  // A pattern may have a new topic.
  const bool has_patterns = std::ranges::any_of(
      member.config().ingester.sources, IsTopicPattern, &SourceConfig::topic);
  if (has_patterns && member.CheckConfig(*known).ok())
    WEIR_RETURN_IF_ERROR(RegisterSources(member.context(), stop).status());
  const ControlLog::State state = member.control.state();
  WEIR_ASSIGN_OR_RETURN(
      const LogEnds ends,
      FindSourcePartitionEnds(member.log(), *state, /*high_watermarks=*/false));
  return ReadBarrierAt(*state, ends);
}

Status CheckDecodable(const Member& member, const v1::ReadBarrier& barrier,
                      const ClusterMonitor::Reports& reports) {
  const ControlLog::State state = member.control.state();
  for (const auto& [node, report] : reports) {
    // An older report may tell of what has been reset since.
    if (report.epoch() < state->settings.epoch()) continue;
    for (const v1::Partition& source_partition : report.lanes()) {
      if (barrier.ends().contains(source_partition.lane()))
        WEIR_RETURN_IF_ERROR(
            CheckReadable(*state->catalog,
                          {{SourcePartition(source_partition.lane()),
                            FromProto(source_partition)}},
                          SourcePartition(source_partition.lane())));
    }
  }
  return OkStatus();
}

Status AwaitReadBarrier(Member& member, const v1::ReadBarrier& barrier,
                        const StopFlag& stop) {
  v1::ReportRequest request;
  *request.mutable_barrier() = barrier;
  while (true) {
    const ClusterMonitor::Reports reports =
        member.monitor.Gather(request, stop);
    if (stop.IsSet())
      return DeadlineExceeded(
          "the cluster has not reached the end of its topics in time; see "
          "`weir status`");
    WEIR_RETURN_IF_ERROR(CheckDecodable(member, barrier, reports));
    if (IsVisible(barrier, reports)) return OkStatus();
    stop.Sleep(2 * kMillisecond);
  }
}

ShardClient ShardsOf(Member& member, const v1::ReadBarrier& barrier,
                     const StopFlag& stop, bool allow_partial) {
  v1::Location location = member.monitor.Locate(*member.control.state(), "");
  *location.mutable_barrier() = barrier;
  return {member.peers, std::move(location), allow_partial, stop};
}

StatusOr<Partitions> LowestMarks(Member& member, const StopFlag& stop,
                                 bool allow_partial) {
  v1::ShardRequest request;
  request.set_progress(true);
  WEIR_ASSIGN_OR_RETURN(
      const std::vector<v1::ShardAnswer> answers,
      ShardsOf(member, {}, stop, allow_partial).Ask(std::move(request)));
  Partitions lowest;
  for (const v1::ShardAnswer& answer : answers) {
    WEIR_ASSIGN_OR_RETURN(const v1::Progress progress,
                          ResultOf<v1::Progress>(answer));
    const Partitions marks = FromProto(progress).partitions;
    if (&answer == answers.data()) lowest = marks;
    std::erase_if(lowest, [&](const auto& entry) {
      return !marks.contains(entry.first);
    });
    for (auto& [source_partition, mark] : lowest) {
      if (marks.at(source_partition).next_offset < mark.next_offset)
        mark = marks.at(source_partition);
    }
  }
  return lowest;
}

StatusOr<Partitions> ReadSourcePartitions(Member& member,
                                          const StopFlag& stop) {
  const ControlLog::State state = member.control.state();
  v1::ReadBarrier barrier = ReadBarrierOf(*state);
  WEIR_ASSIGN_OR_RETURN(
      const std::vector<OffsetRange> ranges,
      member.log().Describe(member.config().cluster.ShardTopic()));
  for (const OffsetRange& range : ranges) barrier.add_batches(range.end);
  // Every shard has the marks of every source partition, so any will do.
  StatusOr<std::vector<v1::ShardAnswer>> answers =
      Unavailable("the cluster has no shard");
  ShardClient shards = ShardsOf(member, barrier, stop);
  for (ShardId shard = 0;
       shard < shards.count() && absl::IsUnavailable(answers.status());
       ++shard) {
    v1::ShardRequest request;
    request.add_shards(shard);
    request.set_progress(true);
    answers = shards.Ask(std::move(request));
  }
  WEIR_RETURN_IF_ERROR(answers.status());
  WEIR_ASSIGN_OR_RETURN(const v1::Progress progress,
                        ResultOf<v1::Progress>(answers->at(0)));
  Partitions source_partitions = FromProto(progress).partitions;
  source_partitions.merge(state->Floors());
  for (const auto& [node, report] : member.monitor.Gather({}, stop)) {
    for (const v1::Partition& source_partition : report.lanes()) {
      if (report.epoch() != state->settings.epoch()) continue;
      PartitionProgress reported = FromProto(source_partition);
      Merge(source_partitions[SourcePartition(source_partition.lane())]
                .changelogs,
            reported.changelogs);
      source_partitions[SourcePartition(source_partition.lane())] =
          std::move(reported);
    }
  }
  return source_partitions;
}

}  // namespace weir
