#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODERS_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODERS_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>

#include "common/base/mutex.h"
#include "pipeline/cluster/exchange/decode_session.h"

namespace weir {

// All decoders must make the same rows of a record, so only the nodes with the
// cluster's config decode. `digest` is that of the node's.
Status CheckCanDecode(const ClusterState& state, const std::string& node,
                      uint64_t digest);

// Gives each topic of the sources its ID in the cluster's catalog, and settles
// where new sources start. Returns the topics that exist.
StatusOr<std::set<std::string>> RegisterSources(const NodeContext& node,
                                                const StopFlag& stop);

// A node's place in the consumer group, and the decoding of what that gives it.
//
// Nothing fences a decoder. One that wakes after others have taken over sends
// rows that the shards have had, and they drop those. So it also goes on
// through a rebalance, and the group's offsets only say where to begin.
// Thread-safe.
class Decoders {
 public:
  // How far the shards that answer have had each source partition.
  using Marks = std::function<StatusOr<Partitions>(const StopFlag&)>;

  // `digest` is that of the node's sources and groups.
  Decoders(const NodeContext& node, const MemoryBudget& budget, uint64_t digest,
           Marks marks)
      : node_(node),
        budget_(budget),
        digest_(digest),
        marks_(std::move(marks)) {}

  // Waits out any outage.
  void Run(const StopFlag& stop);

  // Has a source partition of this node's decoded again from `offset`, or with
  // -1 from its start, unless that was done just now. With `may_skip`, what has
  // expired is passed over.
  void GoBack(SourcePartition source_partition, int64_t offset, bool may_skip);
  // Has those of its source partitions go on from `marks`, which every shard
  // has reached, if they are behind that and have not been sent back.
  void GoForward(const Partitions& marks);

  // The source partitions that it decodes, and under which epoch.
  std::pair<Partitions, uint64_t> source_partitions() const;
  // Why it decodes nothing, or has had to start again.
  std::string problem() const;
  // Whether the group has picked this node for the work that one node does.
  bool leads() const { return leads_; }

 private:
  struct Rewind {
    int64_t offset = 0;
    bool may_skip = false;
  };

  Status Step(const StopFlag& stop);
  Status Subscribe(const StopFlag& stop);
  StatusOr<Partitions> FindPositions(const ClusterState& state,
                                     const std::set<TopicPartition>& partitions,
                                     const StopFlag& stop);
  Status ApplyRewind(const ClusterState& state,
                     SourcePartition source_partition, Rewind rewind,
                     DecodeSession::Starts& starts) const;
  Status Begin(const ClusterState& state, std::set<TopicPartition> partitions,
               const StopFlag& stop);
  void End();
  void Commit(int64_t wait_ns);
  // The short names of the API's topics, without the control topic.
  std::set<TopicPartition> AsSources(
      const std::set<TopicPartition>& assigned) const;

  const NodeContext node_;
  const MemoryBudget budget_;
  const uint64_t digest_;
  const Marks marks_;
  std::atomic<bool> leads_ = false;

  // These belong to Run().
  std::unique_ptr<GroupMember> member_;
  int64_t next_look_ = 0;
  // Those of the last session.
  std::set<TopicPartition> decoded_;
  // What the last session got confirmed, which the group may have refused.
  Partitions reached_;
  Partitions committed_;

  // Guards all below. Only Run() changes the session.
  mutable Mutex mutex_;
  std::shared_ptr<DecodeSession> session_;
  std::map<SourcePartition, Rewind> rewinds_;
  Partitions leaps_;
  // Whether the session began with a rewind.
  bool rewound_ = false;
  int64_t next_rewind_ = 0;
  std::string problem_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODERS_H_
