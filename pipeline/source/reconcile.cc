#include "pipeline/source/reconcile.h"

#include <map>
#include "common/base/logging.h"
#include "ingest/log/read_offsets.h"
#include "pipeline/source/continuity.h"

namespace weir {

namespace {

// The offsets that have been read, lie within the log, and have no record.
StatusOr<OffsetSet> FindMissing(Log& log, const InspectedPartition& one,
                                const StopFlag& stop) {
  // Retention, and not a deletion, has taken the records before the first.
  const OffsetRange range = {
      one.held.value_or(OffsetRange{}).first,
      one.progress.value_or(PartitionProgress{}).next_offset};
  OffsetSet missing({range.first, range.end - 1});
  WEIR_RETURN_IF_ERROR(
      ReadOffsets(log, one.partition, range, stop, [&](const Record& record) {
        missing.Remove({record.offset, record.offset});
        return true;
      }));
  // In a log that was made anew, the offsets would mean other records.
  WEIR_ASSIGN_OR_RETURN(const std::vector<Break> breaks,
                        FindBreaks(log, {one}, stop));
  if (breaks[0].kind != Break::Kind::kNone)
    return FailedPrecondition(breaks[0].cause);
  return missing;
}

}  // namespace

StatusOr<std::vector<Tombstone>> PlanReconciliation(
    const PartitionInspector& inspector, const Partitions& read,
    bool while_lagging, const StopFlag& stop) {
  const std::shared_ptr<const Catalog> catalog = inspector.catalog.current();
  std::vector<Tombstone> deletes;
  for (const auto& [source_partition, progress] : read) {
    const Source* const source =
        catalog->FindSource(SourceOf(source_partition));
    std::vector<std::shared_ptr<const Resource>> due;
    for (const auto& [id, state] : progress.changelogs) {
      if (state.needs_reconciling() && catalog->FindResource(id) != nullptr)
        due.push_back(catalog->FindResource(id));
    }
    if (due.empty() || source == nullptr || source->retired ||
        source_partition !=
            CurrentSourcePartition(read, source->id,
                                   PartitionOf(source_partition)) ||
        (progress.next_offset < progress.end_offset && !while_lagging))
      continue;

    WEIR_ASSIGN_OR_RETURN(
        const std::vector<InspectedPartition> selected,
        inspector.Select(source->topic, PartitionOf(source_partition), read));
    const std::string name = selected[0].partition.ToString();
    LogInfo("comparing the stored properties with ", name,
            ", whose compaction may have removed unread deletions");
    const StatusOr<OffsetSet> missing =
        FindMissing(inspector.log, selected[0], stop);
    WEIR_RETURN_IF_ERROR(Annotate(
        missing.status(), "cannot compare the stored properties with ", name));
    for (const auto& property : due) {
      Tombstone& tombstone = deletes.emplace_back();
      tombstone.schema = SchemaForFilter(*property, {});
      tombstone.offsets[source_partition] =
          OffsetSet::Decode(missing->Encode()).value();
      tombstone.reconciles = true;
    }
  }
  return deletes;
}

}  // namespace weir
