#include <algorithm>
#include <set>

#include "query-svc/api/cluster_status.h"
#include "query-svc/api/null_columns.h"
#include "query-svc/api/weir_api.h"
#include "query-svc/exec/table.h"
#include "storage/catalog/topic_pattern.h"
#include "storage/manifest/damage.h"
#include "storage/manifest/partition_problem.h"

namespace weir {
namespace {

// The total, and the paths from the most frequent on.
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
    PartitionStatus& missing =
        partitions.emplace_back(PartitionStatus{source.topic, kNoPartition});
    missing.progress.problem =
        Cat(is_pattern ? "no topic that matches has been found"
                       : "the topic has not been found",
            "; check the source's `topic`",
            source.log == "kafka" ? ", and the Kafka user's ACLs"
                                  : ", or write to it with `weir produce`");
  }
}

}  // namespace

std::map<SourcePartition, uint64_t> CountOverwrites(const Manifest& manifest) {
  std::map<SourcePartition, uint64_t> overwrites;
  ForEachPart(
      manifest.segments, [&](const Segment&, Slot, const PartInfo& part) {
        for (const auto& [source_partition, origin] : part.origins)
          overwrites[source_partition] += origin.overwrites + origin.folded;
      });
  return overwrites;
}

std::vector<PartitionStatus> ListPartitions(const View& view) {
  // Only a running ingester that reaches the log keeps the ends up to date.
  std::set<SourcePartition> known_ends;
  for (const auto& [source_partition, progress] : view.progress.partitions) {
    if (view.live && !progress.problem.starts_with(kWaiting))
      known_ends.insert(source_partition);
  }
  return ListPartitions(view.progress, view.manifest->progress.partitions,
                        CountOverwrites(*view.manifest), known_ends);
}

std::vector<PartitionStatus> ListPartitions(
    const Progress& live, Partitions committed,
    std::map<SourcePartition, uint64_t> overwrites,
    const std::set<SourcePartition>& known_ends) {
  // The offsets are those of the latest generation, and the totals those of
  // all.
  std::map<std::pair<std::string, int32_t>, PartitionStatus> partitions;
  for (const auto& [source_partition, progress] : live.partitions) {
    const Source& source =
        *live.catalog->FindSource(SourceOf(source_partition));
    if (source.retired && source.log != kImportLog) continue;
    PartitionStatus& status =
        partitions[{source.topic, PartitionOf(source_partition)}];
    const PartitionStatus earlier = std::exchange(
        status, {source.topic, PartitionOf(source_partition), progress,
                 committed[source_partition].next_offset,
                 overwrites[source_partition]});
    status.progress.rows += earlier.progress.rows;
    status.progress.rejected += earlier.progress.rejected;
    status.progress.lost += earlier.progress.lost;
    status.progress.expired += earlier.progress.expired;
    status.progress.filtered += earlier.progress.filtered;
    status.progress.unmapped.Add(earlier.progress.unmapped);
    status.overwritten += earlier.overwritten;
    status.end_is_known =
        known_ends.contains(source_partition) || source.log == kImportLog;
  }
  std::vector<PartitionStatus> list;
  for (auto& [key, status] : partitions) list.push_back(std::move(status));
  return list;
}

void ToTable(const View& view, const Catalog& catalog,
             std::vector<PartitionStatus> partitions, v1::Table& table) {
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
  table.set_notice(DamageNotice(*view.manifest));
}

Status Answer(const View& view, const v1::StatusRequest& request,
              QueryContext& context, v1::Table& table) {
  if (request.shards())
    return view.shards != nullptr
               ? ListReplicas(view, table)
               : FailedPrecondition("only a cluster has shards to list");
  if (view.shards != nullptr) {
    WEIR_RETURN_IF_ERROR(ListClusterPartitions(view, context, table));
  } else {
    ToTable(view, view.catalog(), ListPartitions(view), table);
  }
  return NoteNullColumns(view, context, table);
}

}  // namespace weir
