#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODERS_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODERS_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include "absl/base/thread_annotations.h"
#include "common/base/mutex.h"
#include "pipeline/cluster/exchange/decode_session.h"
#include "storage/model/offset.h"

namespace weir {

// Returns FailedPrecondition unless `node` is in the cluster and has the
// cluster's config, since all decoders must make the same rows of a record.
// `digest` is that of the node's sources, groups and limits.
Status CheckCanDecode(const ClusterState& state, const std::string& node,
                      uint64_t digest);

// Gives each topic of the sources its ID in the cluster's catalog, and logs
// where new sources start. Returns the topics that exist.
StatusOr<std::set<std::string>> RegisterSources(const NodeContext& node,
                                                const StopFlag& stop);

// A node's membership of the consumer group, and the DecodeSession for the
// partitions that the group assigns to it. Each step makes at most one
// transition between the states below. docs/architecture.md lists them.
//
// Nothing fences a decoder. One that wakes after others have taken over sends
// rows that the shards have had, and the shards drop those. So decoding goes on
// through a rebalance, and the group's offsets only say where to begin.
//
// One thread calls Run(), or Step() and Stop(). One thread, which may be
// another, calls AlignWithReplicas(). The other methods are thread-safe.
class Decoders {
 public:
  enum class State {
    // Is not in the consumer group yet.
    kJoining,
    // Is in the group, and has no session.
    kIdle,
    // Has gained partitions, and gives their last owner a moment to store its
    // offsets.
    kAwaitingHandover,
    // A session runs.
    kDecoding,
    // Has left the group, because CheckCanDecode() fails.
    kBarred,
    kStopped,
  };

  // Returns, for each source partition, the lowest next offset that any shard
  // needs (its "mark"; see marks.h). With `allow_partial`, shards that do not
  // answer are ignored.
  using MarksFinder = std::function<StatusOr<Partitions>(const StopFlag& stop,
                                                         bool allow_partial)>;

  // `digest` is as for CheckCanDecode().
  Decoders(const NodeContext& node, const MemoryBudget& budget, uint64_t digest,
           MarksFinder find_marks)
      : node_(node),
        budget_(budget),
        digest_(digest),
        find_marks_(std::move(find_marks)) {}

  // Takes steps until `stop` is set, and then calls Stop().
  void Run(const StopFlag& stop);
  // Takes one step, and returns the pause before the next in nanoseconds. An
  // error only shows in problem(). `stop` must live until Stop() has returned.
  int64_t Step(const StopFlag& stop);
  // Ends the session, stores its offsets and leaves the group.
  void Stop();

  // Requests that a source partition be decoded again if a replica in `reports`
  // lacks rows of it, and that records which every shard already has be
  // skipped. Call it about twice a second. It may wait a second for the shards.
  void AlignWithReplicas(const ClusterState& state,
                         const ReportsByNode& reports, const StopFlag& stop);

  State state() const { return state_; }
  // Returns the progress of the source partitions that this node decodes, and
  // the epoch under which it does.
  std::pair<Partitions, uint64_t> source_partitions() const;
  // Returns the error of the last step, or "".
  std::string problem() const;
  // Returns whether the group has chosen this node for the work that only one
  // node does, by assigning the control topic to it.
  bool leads() const { return leads_; }

 private:
  // A request to decode a source partition again.
  struct Rewind {
    // -1 stands for the partition's start.
    Offset offset = 0;
    // Whether decoding may start at the first available offset if `offset` has
    // expired.
    bool may_skip = false;
  };

  // Does the work of the present state, and sets the next.
  Status Advance(const StopFlag& stop);
  // Returns the source partitions that the group assigns to this node. Twice a
  // second it also stores offsets and subscribes to new topics.
  StatusOr<std::set<TopicPartition>> PollGroup(const StopFlag& stop);
  // Each of these gets the result of PollGroup().
  Status WhileIdle(std::set<TopicPartition> assigned, const StopFlag& stop);
  Status WhileAwaitingHandover(const std::set<TopicPartition>& assigned,
                               const StopFlag& stop);
  Status WhileDecoding(const std::set<TopicPartition>& assigned);

  // Returns where to resume `partitions_`: at the later of the last session's
  // confirmed offset and the group's offset, or at the shards' lowest mark if
  // neither exists.
  StatusOr<Partitions> FindPositions(const ClusterState& state,
                                     const StopFlag& stop);
  // Changes `starts` so that the source partition is decoded again as `rewind`
  // asks.
  Status ApplyRewind(const ClusterState& state,
                     SourcePartition source_partition, Rewind rewind,
                     DecodeSession::Starts& starts) const;
  // Starts a session for `partitions_`, and enters kDecoding.
  Status BeginSession(const StopFlag& stop);
  void EndSession();
  void LeaveGroup();
  // Commits the offsets whose rows Kafka has confirmed to the group.
  void StoreOffsets(const DecodeSession& session, int64_t wait_ns);
  std::shared_ptr<DecodeSession> session() const;

  // These two are the halves of AlignWithReplicas(). `own` is the progress of
  // the source partitions that this node decodes.
  void RequestRewinds(const ClusterState& state, const ReportsByNode& reports,
                      const Partitions& own);
  void RequestSkips(const Partitions& own, const StopFlag& stop);

  const NodeContext node_;
  const MemoryBudget budget_;
  const uint64_t digest_;
  const MarksFinder find_marks_;
  std::atomic<State> state_ = State::kJoining;
  std::atomic<bool> leads_ = false;

  // Only Step() and Stop() use these. The times are on the scheduler's clock.
  std::unique_ptr<GroupMember> member_;
  bool has_just_moved_ = false;
  int64_t next_subscribe_ = 0;
  int64_t handover_ends_at_ = 0;
  // The partitions of the session that runs, is about to, or ran last.
  std::set<TopicPartition> partitions_;
  // The offsets that Kafka has confirmed for the last session, and those that
  // the group has accepted.
  Partitions confirmed_;
  Partitions stored_;

  // Only AlignWithReplicas() uses this.
  int64_t marks_found_at_ = 0;

  mutable Mutex mutex_;
  // Set exactly in kDecoding.
  std::shared_ptr<DecodeSession> session_ ABSL_GUARDED_BY(mutex_);
  // The requests to start source partitions at an earlier offset (`rewinds_`)
  // or a later one (`skips_`) in the next session. Either kind of request ends
  // the running session.
  std::map<SourcePartition, Rewind> rewinds_ ABSL_GUARDED_BY(mutex_);
  Partitions skips_ ABSL_GUARDED_BY(mutex_);
  // Whether the session began with a rewind, which a skip would undo.
  bool rewound_ ABSL_GUARDED_BY(mutex_) = false;
  int64_t next_rewind_ ABSL_GUARDED_BY(mutex_) = 0;
  std::string problem_ ABSL_GUARDED_BY(mutex_);
};

// Returns the state's name in lower case, such as "awaiting handover".
std::string_view NameOf(Decoders::State state);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODERS_H_
