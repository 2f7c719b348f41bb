#include "pipeline/cluster/exchange/decode_session.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "common/base/logging.h"
#include "common/base/status.h"

namespace weir {
namespace {

constexpr int64_t kTickNs = 50 * kMillisecond;
constexpr int64_t kWatchIntervalNs = 2 * kSecond;
// Bounds what is decoded twice after a crash.
constexpr int64_t kConfirmIntervalNs = kSecond;
constexpr int64_t kAnnounceIntervalNs = 30 * kSecond;
constexpr int64_t kGraceNs = 3 * kSecond;

}  // namespace

DecodeSession::DecodeSession(const NodeContext& node,
                             const MemoryBudget& budget,
                             const ClusterState& state,
                             std::set<TopicPartition> partitions,
                             const Starts& starts, const StopFlag& stop)
    : partitions_(std::move(partitions)),
      epoch_(state.settings.epoch()),
      halt_(&stop),
      learner_(node.control, state),
      forwarder_({.topic = node.cluster.ShardTopic(),
                  .shards = state.settings.shards(),
                  .budget = budget,
                  .reads = &partitions_,
                  .stop = &grace_over_},
                 node.log, learner_),
      watcher_(node.ingester.sources, node.log, forwarder_),
      failure_(/*react=*/nullptr,
               [this](const Status&) { return halt_.IsSet(); }) {
  Resume(state, starts);
  const size_t threads =
      std::min(node.ingester.decoder_threads, partitions_.size());
  for (size_t i = 0; i < threads; ++i) {
    Consumer& consumer = consumers_.emplace_back(
        node.log, budget.fetch / threads, forwarder_, watcher_, halt_);
    threads_.push_back(
        failure_.Start("weir-decode", [&consumer] { return consumer.Run(); }));
  }
  threads_.push_back(failure_.Start("weir-watch", [this] { return Watch(); }));
  threads_.push_back(
      failure_.Start("weir-forward", [this] { return SendLoop(); }));
}

bool DecodeSession::HasGivenUp() {
  if (!halt_.IsSet()) return false;
  int64_t unset = kMaxTime;
  deadline_.compare_exchange_strong(unset, SteadyNanos() + kGraceNs);
  return SteadyNanos() > deadline_;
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
        .Take(
            {.dead_letters = {LostOffsets(
                 source_partition, {from.next_offset, floor.offset() - 1},
                 floor.reason())},
             .advance = {{source_partition, {.next_offset = floor.offset()}}}})
        .IgnoreError();
  }
}

void DecodeSession::Stop() {
  if (threads_.empty()) return;
  halt_.Set();
  for (std::thread& thread : std::exchange(threads_, {})) thread.join();
  forwarder_.Checkpoint().IgnoreError();
}

Status DecodeSession::Watch() {
  size_t next_consumer = 0;
  const auto assign = [&](Assignment assignment) {
    assignment.end_offset = Assignment{}.end_offset;
    AssignInTurn(std::move(assignment), consumers_, next_consumer);
  };
  Status outage;
  int64_t next_look = 0;
  do {
    if (SteadyNanos() < next_look && !(watcher_.HasReturns() && outage.ok()))
      continue;
    outage = watcher_.Look(halt_, assign);
    if (!absl::IsUnavailable(outage)) WEIR_RETURN_IF_ERROR(outage);
    if (!outage.ok()) LogWarning(outage.message(), "; trying again");
    next_look = SteadyNanos() +
                (outage.ok() ? kWatchIntervalNs : kWatchIntervalNs / 10);
  } while (halt_.Sleep(kTickNs));
  return OkStatus();
}

Status DecodeSession::SendLoop() {
  int64_t next_confirm = SteadyNanos() + kConfirmIntervalNs;
  int64_t next_announce = 0;
  while (!halt_.IsSet()) {
    const int64_t now = SteadyNanos();
    if (now >= next_announce) {
      forwarder_.AnnounceAll();
      next_announce = now + kAnnounceIntervalNs;
    }
    WEIR_RETURN_IF_ERROR(forwarder_.SendWhenDue(kTickNs));
    if (now < next_confirm) continue;
    WEIR_RETURN_IF_ERROR(forwarder_.Checkpoint());
    // So that what decoders learn next builds on what other nodes have.
    WEIR_RETURN_IF_ERROR(learner_.Share(halt_).status());
    next_confirm = SteadyNanos() + kConfirmIntervalNs;
  }
  return OkStatus();
}

}  // namespace weir
