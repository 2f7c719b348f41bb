#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODE_SESSION_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODE_SESSION_H_

#include <atomic>
#include <cstdint>
#include <set>
#include "pipeline/cluster/exchange/forwarder.h"
#include "pipeline/cluster/exchange/node_context.h"
#include "pipeline/runtime/source_readers.h"
#include "pipeline/runtime/thread_group.h"

namespace weir {

// Decodes a fixed set of source partitions into the shard topic, under one
// epoch, on threads of its own. Any failure ends the session, and the next
// session starts from the offsets whose rows Kafka has confirmed. Only the
// owner's thread may call Stop(). The other methods are thread-safe.
class DecodeSession {
 public:
  // Where the source partitions start.
  struct Starts {
    // A source partition that is missing, or has a negative offset, starts at
    // its floor if it has one, and else where its source's config says.
    Partitions positions;
    // The source partitions whose earlier offsets have expired, so that no
    // shard is to wait for those offsets.
    std::set<SourcePartition> skipping;
  };

  // Starts the threads. Once `stop` is set, none of them waits long for Kafka.
  // `stop` must outlive the session.
  DecodeSession(const NodeContext& node, const MemoryBudget& budget,
                const ClusterState& state, std::set<TopicPartition> partitions,
                const Starts& starts, const StopFlag& stop);
  ~DecodeSession() { threads_.Stop(); }

  // Ends the threads, sends what they have decoded, and waits a moment for
  // Kafka to confirm it.
  void Stop();

  const std::set<TopicPartition>& partitions() const { return partitions_; }
  uint64_t epoch() const { return epoch_; }
  const Forwarder& forwarder() const { return forwarder_; }
  // Returns the error that has ended the session, or OK.
  Status failure() const { return threads_.failure(); }

 private:
  // Tells the forwarder where each source partition starts.
  void Resume(const ClusterState& state, const Starts& starts);
  // Returns whether the session has been halted for a second.
  bool IsGraceOver();
  // One step of the thread that sends rows and has Kafka confirm them.
  StatusOr<int64_t> Forward();

  const std::set<TopicPartition> partitions_;
  const uint64_t epoch_;
  Scheduler& scheduler_;
  ThreadGroup threads_;
  // The time at which a halted session stops waiting for Kafka to confirm its
  // last rows. The first call of IsGraceOver() after the halt sets it.
  std::atomic<int64_t> grace_ends_at_ = kMaxTime;
  const StopFlag grace_over_{[this] { return IsGraceOver(); }};
  Learner learner_;
  Forwarder forwarder_;
  SourceReaders readers_;
  // Only Forward() uses these times on the scheduler's clock.
  int64_t next_confirm_;
  int64_t next_announce_ = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODE_SESSION_H_
