#include "query-svc/exec/ingest_progress.h"

#include <algorithm>
#include "storage/manifest/proto_codec.h"

namespace weir {

void AddTotals(const PartitionProgress& from, PartitionProgress& to) {
  to.rows += from.rows;
  to.rejected += from.rejected;
  to.lost += from.lost;
  to.expired += from.expired;
  to.filtered += from.filtered;
  to.unmapped.Add(from.unmapped);
}

IngestProgress IngestProgress::Of(const View& view) {
  IngestProgress result;
  const Partitions& committed = view.manifest->progress.partitions;
  for (const auto& [id, progress] : view.progress.partitions) {
    // Only a running ingester that reaches the log keeps the ends up to date.
    result.partitions[id] = {
        .progress = progress,
        .committed =
            committed.contains(id) ? committed.at(id).next_offset : Offset(),
        .end_is_known = view.live && !progress.in_outage()};
  }
  ForEachPart(
      view.manifest->segments, [&](const Segment&, Slot, const PartInfo& part) {
        for (const auto& [id, origin] : part.origins) {
          if (const auto found = result.partitions.find(id);
              found != result.partitions.end())
            found->second.overwritten += origin.overwrites + origin.folded;
        }
      });
  return result;
}

void IngestProgress::Put(v1::ShardResult& result) const {
  for (const auto& [id, partition] : partitions) {
    ToProto(id, partition.progress,
            *result.mutable_progress()->add_partitions());
    (*result.mutable_committed())[id] = partition.committed;
    (*result.mutable_overwrites())[id] = partition.overwritten;
  }
}

void IngestProgress::AddShard(const v1::ShardResult& result) {
  for (const v1::Partition& stored : result.progress().partitions()) {
    const SourcePartition id = SourcePartition(stored.lane());
    const PartitionProgress own = FromProto(stored);
    const int64_t committed =
        result.committed().contains(id) ? result.committed().at(id) : 0;
    Partition& total =
        partitions
            .try_emplace(id,
                         Partition{{.next_offset = own.next_offset}, committed})
            .first->second;
    total.progress.next_offset =
        std::min(total.progress.next_offset, own.next_offset);
    total.progress.end_offset =
        std::max(total.progress.end_offset, own.end_offset);
    AddTotals(own, total.progress);
    total.committed = std::min(total.committed, committed);
    if (result.overwrites().contains(id))
      total.overwritten += result.overwrites().at(id);
  }
}

void IngestProgress::AddNodeReports(const v1::Location& location) {
  for (const auto& [node, report] : location.reports()) {
    for (const v1::Partition& stored : report.lanes()) {
      const PartitionProgress reported = FromProto(stored);
      Partition& total = partitions[SourcePartition(stored.lane())];
      total.progress.end_offset =
          std::max(total.progress.end_offset, reported.end_offset);
      if (!reported.problem.empty()) {
        total.progress.problem = reported.problem;
        total.progress.is_outage = reported.is_outage;
      }
      total.end_is_known |= !reported.in_outage();
    }
  }
  for (const auto& [id, end] : location.ends()) {
    partitions[SourcePartition(id)].progress.end_offset = Offset(end);
    partitions[SourcePartition(id)].end_is_known = true;
  }
}

}  // namespace weir
