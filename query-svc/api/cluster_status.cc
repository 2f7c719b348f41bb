#include "query-svc/api/cluster_status.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "common/base/text.h"
#include "common/rpc/shards.h"
#include "query-svc/exec/shard_plan.h"
#include "query-svc/exec/table.h"
#include "storage/manifest/partition_problem.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {
namespace {

void AddShard(const PartitionProgress& own, bool first,
              PartitionProgress& total) {
  total.next_offset =
      first ? own.next_offset : std::min(total.next_offset, own.next_offset);
  total.end_offset = std::max(total.end_offset, own.end_offset);
  total.rows += own.rows;
  total.rejected += own.rejected;
  total.lost += own.lost;
  total.expired += own.expired;
  total.filtered += own.filtered;
  total.unmapped.Add(own.unmapped);
}

std::string NodeNotice(const v1::Location& location) {
  std::vector<std::string> lines;
  for (const auto& [node, address] :
       std::map(location.addresses().begin(), location.addresses().end())) {
    const auto report = location.reports().find(node);
    if (report == location.reports().end()) {
      lines.push_back(
          Cat("node ", Quote(node), " at ", address, " does not answer"));
    } else if (!report->second.problem().empty()) {
      lines.push_back(
          Cat("node ", Quote(node), ": ", report->second.problem()));
    }
  }
  return Join(lines, "\n");
}

std::string_view StateOf(const v1::ReplicaReport* replica, bool answers,
                         bool owns) {
  if (!answers) return "down";
  if (replica != nullptr && replica->damaged()) return "damaged";
  if (replica == nullptr || !replica->complete()) return "filling";
  return !owns ? "leaving" : replica->current() ? "live" : "behind";
}

void AddReplica(const v1::Location& location, uint32_t shard,
                const std::string& node, bool owns, v1::Table& table) {
  const auto report = location.reports().find(node);
  const bool answers = report != location.reports().end();
  const v1::ReplicaReport* const replica =
      answers ? FindReplica(report->second, shard) : nullptr;
  if (!owns && replica == nullptr) return;
  v1::Table::Row& row = *table.add_rows();
  AddCell(row, ValueRef::Int(shard));
  AddCell(row, ValueRef::String(node));
  AddCell(row, ValueRef::String(StateOf(replica, answers, owns)));
  const v1::ReplicaReport& known =
      replica != nullptr ? *replica : v1::ReplicaReport::default_instance();
  for (const int64_t number :
       {known.next_offset(),
        std::max<int64_t>(known.end_offset() - known.next_offset(), 0),
        static_cast<int64_t>(known.rows()),
        static_cast<int64_t>(known.bytes())})
    AddCell(row, replica != nullptr ? ValueRef::Int(number) : ValueRef{});
  AddCell(row, known.problem().empty() ? ValueRef{}
                                       : ValueRef::String(known.problem()));
}

}  // namespace

void DescribeProgress(const View& view, v1::ShardResult& result) {
  ToProto(Progress{.partitions = view.progress.partitions},
          *result.mutable_progress());
  const std::map<SourcePartition, uint64_t> overwrites =
      CountOverwrites(*view.manifest);
  result.mutable_overwrites()->insert(overwrites.begin(), overwrites.end());
  for (const auto& [source_partition, progress] :
       view.manifest->progress.partitions)
    (*result.mutable_committed())[source_partition] = progress.next_offset;
}

Status ListClusterPartitions(const View& view, QueryContext& context,
                             v1::Table& table) {
  v1::ShardQuery query;
  query.set_status(true);
  WEIR_ASSIGN_OR_RETURN(const auto results, AskShards(view, query, context));
  const v1::Location& location = view.shards->location();
  Progress live = {view.progress.catalog};
  Partitions committed;
  std::map<SourcePartition, uint64_t> overwrites;
  for (const auto& [shard, result] : results) {
    for (const v1::Partition& own : result.progress().partitions()) {
      const SourcePartition source_partition = own.lane();
      const bool first = !live.partitions.contains(source_partition);
      AddShard(FromProto(own), first, live.partitions[source_partition]);
      AddShard({.next_offset = result.committed().contains(source_partition)
                                   ? result.committed().at(source_partition)
                                   : 0},
               first, committed[source_partition]);
    }
    for (const auto& [source_partition, count] : result.overwrites())
      overwrites[source_partition] += count;
  }
  std::set<SourcePartition> known_ends;
  for (const auto& [node, report] : location.reports()) {
    for (const v1::Partition& source_partition : report.lanes()) {
      PartitionProgress& progress = live.partitions[source_partition.lane()];
      progress.end_offset =
          std::max(progress.end_offset, source_partition.end_offset());
      if (!source_partition.problem().empty())
        progress.problem = source_partition.problem();
      if (!source_partition.problem().starts_with(kWaiting))
        known_ends.insert(source_partition.lane());
    }
  }
  for (const auto& [source_partition, end] : location.ends()) {
    live.partitions[source_partition].end_offset = end;
    known_ends.insert(source_partition);
  }
  // A shard may know of a topic that has come since the catalog was fetched.
  std::erase_if(live.partitions, [&](const auto& entry) {
    return live.catalog->FindSource(SourceOf(entry.first)) == nullptr;
  });
  ToTable(view, view.catalog(),
          ListPartitions(live, std::move(committed), std::move(overwrites),
                         known_ends),
          table);
  std::string notice = NodeNotice(location);
  if (!view.shards->missing().empty())
    notice +=
        Cat(notice.empty() ? "" : "\n", "no replica answers for ",
            NameShards(view.shards->missing()), ", whose rows the totals lack");
  table.set_notice(notice);
  return OkStatus();
}

Status ListReplicas(const View& view, v1::Table& table) {
  const v1::Location& location = view.shards->location();
  for (const char* name :
       {"shard", "node", "state", "offset", "lag", "rows", "bytes", "problem"})
    AddColumn(table, name);
  for (uint32_t shard = 0; shard < view.shards->count(); ++shard) {
    const v1::Location::Route& route = location.routes(static_cast<int>(shard));
    for (const std::string& node :
         std::set(route.nodes().begin(), route.nodes().end()))
      AddReplica(location, shard, node,
                 std::ranges::count(route.owners(), node) > 0, table);
  }
  table.set_notice(NodeNotice(location));
  return OkStatus();
}

}  // namespace weir
