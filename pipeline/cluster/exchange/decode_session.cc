#include "pipeline/cluster/exchange/decode_session.h"

#include <algorithm>
#include <utility>

#include "common/base/status.h"

namespace weir {
namespace {

constexpr int64_t kForwardStepNs = 50 * kMillisecond;
// Bounds what is decoded twice after a crash.
constexpr int64_t kConfirmIntervalNs = kSecond;
// Bounds how long a replica can lack the last rows of an idle partition.
constexpr int64_t kAnnounceIntervalNs = 30 * kSecond;
// How long a halted session still waits for Kafka.
constexpr int64_t kGraceNs = kSecond;

}  // namespace

DecodeSession::DecodeSession(const NodeContext& node,
                             const MemoryBudget& budget,
                             const ClusterState& state,
                             std::set<TopicPartition> partitions,
                             const Starts& starts, const StopFlag& stop)
    : partitions_(std::move(partitions)),
      epoch_(state.settings.epoch()),
      scheduler_(node.scheduler),
      threads_(&stop, nullptr, scheduler_),
      learner_(node.control, state),
      forwarder_({.topic = node.cluster.ShardTopic(),
                  .shards = state.settings.shards(),
                  .budget = budget,
                  .reads = &partitions_,
                  .stop = &grace_over_,
                  .scheduler = &scheduler_},
                 node.log, learner_),
      readers_(node.ingester,
               std::min(node.ingester.decoder_threads, partitions_.size()),
               node.log, forwarder_, threads_),
      next_confirm_(scheduler_.Now() + kConfirmIntervalNs) {
  Resume(state, starts);
  readers_.Start();
  threads_.Repeat("weir-forward", [this] { return Forward(); });
}

bool DecodeSession::IsGraceOver() {
  if (!threads_.halt().IsSet()) return false;
  int64_t unset = kMaxTime;
  grace_ends_at_.compare_exchange_strong(unset, scheduler_.Now() + kGraceNs);
  return scheduler_.Now() > grace_ends_at_;
}

void DecodeSession::Resume(const ClusterState& state, const Starts& starts) {
  const Partitions& positions = starts.positions;
  const Partitions floors = state.Floors();
  for (const TopicPartition& partition : partitions_) {
    const Source* const source = state.catalog->FindSource(partition.topic);
    if (source == nullptr) continue;
    const SourcePartition source_partition =
        CurrentSourcePartition(floors, source->id, partition.partition);
    // The watcher finds a source partition's generation by those before it.
    for (uint32_t generation = 0; generation < GenerationOf(source_partition);
         ++generation)
      forwarder_.Retire(
          MakeSourcePartition(source->id, generation, partition.partition));
    const bool known = positions.contains(source_partition) &&
                       positions.at(source_partition).next_offset >= 0;
    if (!known && !floors.contains(source_partition)) continue;
    const PartitionProgress& from =
        known ? positions.at(source_partition) : floors.at(source_partition);
    forwarder_.Resume(source_partition, from,
                      !known || starts.skipping.contains(source_partition));
    if (!floors.contains(source_partition)) continue;
    const v1::ClusterSettings::Floor& floor =
        state.settings.floors().at(source_partition);
    if (known ? from.next_offset >= floor.offset() : floor.reason().empty())
      continue;
    // A failure shows with the next chunk.
    forwarder_
        .Take({.dead_letters = {LostOffsets(
                   source_partition,
                   {from.next_offset, Offset(floor.offset() - 1)},
                   floor.reason())},
               .advance = {{source_partition,
                            {.next_offset = Offset(floor.offset())}}}})
        .IgnoreError();
  }
}

void DecodeSession::Stop() {
  threads_.Stop();
  forwarder_.Checkpoint().IgnoreError();
}

StatusOr<int64_t> DecodeSession::Forward() {
  const int64_t now = scheduler_.Now();
  if (now >= next_announce_) {
    forwarder_.AnnounceAll();
    next_announce_ = now + kAnnounceIntervalNs;
  }
  WEIR_RETURN_IF_ERROR(
      forwarder_.SendWhenDue(scheduler_.RealTimeout(kForwardStepNs)));
  if (now < next_confirm_) return 0;
  WEIR_RETURN_IF_ERROR(forwarder_.Checkpoint());
  // What the decoders learn next then builds on what other nodes have learned.
  WEIR_RETURN_IF_ERROR(learner_.Share(threads_.halt()).status());
  next_confirm_ = scheduler_.Now() + kConfirmIntervalNs;
  return 0;
}

}  // namespace weir
