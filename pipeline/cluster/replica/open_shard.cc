#include "pipeline/cluster/replica/open_shard.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "pipeline/runtime/upkeep.h"

namespace weir {

OpenShard::OpenShard(const NodeContext& node, std::unique_ptr<Engine> engine)
    : engine_(std::move(engine)),
      reader_(engine_->options().fs, engine_.get()),
      follower_(node, *engine_, halt_),
      actions_(node, *engine_, halt_) {
  const int64_t interval = node.ingester.checkpoint_interval_ns;
  threads_.push_back(
      failure_.Start("weir-follow", [this] { return follower_.Run(); }));
  threads_.push_back(
      failure_.Start("weir-actions", [this] { return actions_.Run(); }));
  threads_.push_back(failure_.Start(
      "weir-merge", [this] { return MergeLoop(*engine_, halt_); }));
  // A run with an end rebuilds once, there.
  if (!node.ingester.until_end)
    threads_.push_back(failure_.Start("weir-rebuild", [this, interval] {
      return RebuildLoop(*engine_, interval, halt_);
    }));
  checkpoints_ = failure_.Start("weir-commit", [this, interval] {
    return CheckpointLoop(*engine_, interval, [] {});
  });
}

Status OpenShard::Stop() {
  halt_.Set();
  for (std::thread& thread : threads_) thread.join();
  engine_->memtable().Close();
  checkpoints_.join();
  return engine_->Checkpoint();
}

bool OpenShard::HasReached(const v1::ReadBarrier& barrier) const {
  const ShardProgress shard = engine_->memtable().shard();
  if (shard.version < barrier.version() ||
      engine_->committed()->progress.shard.actions < barrier.actions())
    return false;
  if (const auto place = static_cast<int>(shard.shard);
      place < barrier.batches_size() &&
      shard.next_offset < barrier.batches(place))
    return false;
  if (barrier.ends().empty()) return true;
  const Partitions marks = engine_->memtable().partitions();
  return std::ranges::all_of(barrier.ends(), [&](const auto& end) {
    return HasRead(marks, end.first, end.second);
  });
}

std::string OpenShard::Defect() const {
  std::string defect = follower_.stranded();
  if (defect.empty()) defect = actions_.stranded();
  ForEachPart(engine_->committed()->segments,
              [&](const Segment&, Slot, const PartInfo& part) {
                if (defect.empty()) defect = part.damage;
              });
  return defect;
}

}  // namespace weir
