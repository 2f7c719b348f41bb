#include <algorithm>

#include "common/rpc/shard_client.h"
#include "query-svc/api/null_columns.h"
#include "query-svc/api/replica_status.h"
#include "query-svc/api/weir_api.h"
#include "query-svc/exec/table.h"
#include "storage/catalog/topic_pattern.h"
#include "storage/manifest/damage.h"

namespace weir {
namespace {

// Adds two cells: the number of unmapped values, and their paths, most frequent
// first.
void AddUnmapped(const FieldCounts& unmapped, v1::Table::Row& row) {
  std::vector<std::pair<std::string, int64_t>> counts(unmapped.counts.begin(),
                                                      unmapped.counts.end());
  std::ranges::stable_sort(counts, {}, [](const auto& entry) {
    return std::pair(entry.first.empty(), -entry.second);
  });
  int64_t total = 0;
  std::string paths;
  for (const auto& [path, count] : counts) {
    paths += Cat(total == 0 ? "" : ", ", path.empty() ? "others" : path);
    total += count;
  }
  AddCell(row, ValueRef::Int(total));
  AddCell(row, paths.empty() ? ValueRef{} : ValueRef::String(paths));
}

constexpr int32_t kNoPartition = -1;

void AddMissingTopics(const Catalog& catalog,
                      std::vector<PartitionStatus>& partitions) {
  for (const Source& source : catalog.sources) {
    if (source.retired || source.log == kImportLog || IsApiTopic(source.topic))
      continue;
    const bool is_pattern = IsTopicPattern(source.topic);
    if (std::ranges::any_of(partitions, [&](const PartitionStatus& one) {
          if (one.partition == kNoPartition) return false;
          return is_pattern ? TopicMatches(source.topic, one.topic)
                            : one.topic == source.topic;
        }))
      continue;
    PartitionStatus& missing = partitions.emplace_back();
    missing.topic = source.topic;
    missing.partition = kNoPartition;
    missing.progress.problem =
        Cat(is_pattern ? "no topic that matches has been found"
                       : "the topic has not been found",
            "; check the source's `topic`",
            source.log == "kafka" ? ", and the Kafka user's ACLs"
                                  : ", or write to it with `weir produce`");
  }
}

}  // namespace

StatusOr<std::vector<PartitionStatus>> ListPartitions(ShardSet& shards) {
  WEIR_ASSIGN_OR_RETURN(const IngestProgress ingest, shards.ReadProgress());
  std::map<std::pair<std::string, int32_t>, PartitionStatus> partitions;
  // The generations of a partition come in ascending order.
  for (const auto& [id, generation] : ingest.partitions) {
    const Source& source = *shards.catalog().FindSource(SourceOf(id));
    if (source.retired && source.log != kImportLog) continue;
    PartitionStatus& status = partitions[{source.topic, PartitionOf(id)}];
    const PartitionStatus earlier =
        std::exchange(status, {generation, source.topic, PartitionOf(id)});
    AddTotals(earlier.progress, status.progress);
    status.overwritten += earlier.overwritten;
    status.end_is_known |= source.log == kImportLog;
  }
  std::vector<PartitionStatus> list;
  for (auto& [key, status] : partitions) list.push_back(std::move(status));
  return list;
}

void FillStatusTable(const ShardSet& shards, const Catalog& catalog,
                     std::vector<PartitionStatus> partitions,
                     v1::Table& table) {
  const View& view = shards.view();
  std::erase_if(partitions, [](const PartitionStatus& one) {
    return IsApiTopic(one.topic) && one.progress.end_offset == 0 &&
           one.progress.rows == 0;
  });
  AddMissingTopics(catalog, partitions);
  std::ranges::sort(partitions, {}, [](const PartitionStatus& one) {
    return std::tie(one.topic, one.partition);
  });
  for (const char* name :
       {"topic", "partition", "offset", "committed", "lag", "rows", "rejected",
        "overwritten", "expired", "lost", "filtered", "unmapped",
        "unmapped_fields", "problem"})
    AddColumn(table, name);
  for (const PartitionStatus& one : partitions) {
    v1::Table::Row& row = *table.add_rows();
    AddCell(row, ValueRef::String(one.topic));
    const PartitionProgress& progress = one.progress;
    AddCell(row, one.partition == kNoPartition ? ValueRef{}
                                               : ValueRef::Int(one.partition));
    AddCell(row, ValueRef::Int(progress.next_offset));
    AddCell(row, ValueRef::Int(one.committed));
    const int64_t lag =
        std::max<int64_t>(progress.end_offset - progress.next_offset, 0);
    AddCell(row, one.end_is_known ? ValueRef::Int(lag) : ValueRef{});
    for (const int64_t number :
         {progress.rows, progress.rejected,
          static_cast<int64_t>(one.overwritten), progress.expired,
          progress.lost, progress.filtered})
      AddCell(row, ValueRef::Int(number));
    AddUnmapped(progress.unmapped, row);
    const std::string problem =
        view.paused.empty() ? progress.problem
                            : Cat("paused until there is room: ", view.paused);
    AddCell(row, problem.empty() ? ValueRef{} : ValueRef::String(problem));
  }
  AddNotice(table, DamageNotice(*view.manifest));
  AddNodeNotices(shards.location(), table);
  if (!shards.missing().empty())
    AddNotice(table,
              Cat("no replica answers for ", NameShards(shards.missing()),
                  ", whose rows the totals lack"));
}

Status AnswerStatus(Call& call, const v1::StatusRequest& request,
                    v1::Table& table) {
  WEIR_ASSIGN_OR_RETURN(const auto shards,
                        call.OpenForMonitoring({.rows = false}));
  if (request.shards()) {
    if (!shards->is_cluster())
      return FailedPrecondition("only a cluster has shards to list");
    ListReplicas(shards->location(), table);
    return OkStatus();
  }
  WEIR_ASSIGN_OR_RETURN(std::vector<PartitionStatus> partitions,
                        ListPartitions(*shards));
  FillStatusTable(*shards, shards->catalog(), std::move(partitions), table);
  return AddNullColumnNotices(*shards, table);
}

}  // namespace weir
