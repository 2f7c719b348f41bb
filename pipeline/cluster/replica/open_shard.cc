#include "pipeline/cluster/replica/open_shard.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <utility>
#include "common/base/text.h"

namespace weir {

OpenShard::OpenShard(const NodeContext& node,
                     std::unique_ptr<ShardRuntime> runtime)
    : runtime_(std::move(runtime)),
      follower_(node, engine(), halt()),
      actions_(node, engine(), halt()) {
  runtime_->Start(node.ingester);
  runtime_->threads().Repeat("weir-follow",
                             [this] { return follower_.Step(); });
  runtime_->threads().Repeat("weir-actions",
                             [this] { return actions_.Step(); });
}

Status OpenShard::Stop() {
  runtime_->StopThreads();
  actions_.DiscardStaged();
  return runtime_->Stop();
}

bool OpenShard::HasReached(const v1::ReadBarrier& barrier) const {
  const ShardProgress shard = progress();
  if (shard.version < barrier.version() ||
      engine().committed()->progress.shard.actions < barrier.actions())
    return false;
  if (const auto index = static_cast<int>(shard.shard);
      index < barrier.batches_size() &&
      shard.next_offset < barrier.batches(index))
    return false;
  if (barrier.ends().empty()) return true;
  const Partitions marks = engine().memtable().partitions();
  return std::ranges::all_of(barrier.ends(), [&](const auto& end) {
    return HasRead(marks, SourcePartition(end.first), Offset(end.second));
  });
}

std::string OpenShard::Defect() const {
  std::string defect = follower_.stranded();
  if (defect.empty()) defect = actions_.stranded();
  ForEachPart(engine().committed()->segments,
              [&](const Segment&, Slot, const PartInfo& part) {
                if (defect.empty()) defect = part.damage;
              });
  return defect;
}

void OpenShard::Describe(const v1::ReadBarrier& barrier,
                         v1::ReplicaReport& report) const {
  const ShardProgress shard = progress();
  report.set_complete(shard.complete);
  report.set_reached(HasReached(barrier));
  report.set_next_offset(shard.next_offset);
  for (const auto& [source_partition, read] : engine().memtable().partitions())
    report.set_rows(report.rows() + read.rows);
  ForEachPart(engine().committed()->segments,
              [&](const Segment&, Slot, const PartInfo& part) {
                report.set_bytes(report.bytes() + part.bytes);
              });
  const std::map<SourcePartition, Offset> wanted = follower_.wanted();
  report.mutable_wanted()->insert(wanted.begin(), wanted.end());
  const ActionApplier::Readiness readiness = actions_.readiness();
  report.set_staged(readiness.replay);
  report.set_staging_error(Printable(readiness.error));
}

}  // namespace weir
