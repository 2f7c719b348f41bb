#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_FOLLOWER_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_FOLLOWER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include "absl/base/thread_annotations.h"
#include "common/base/mutex.h"
#include "common/base/shard_id.h"
#include "pipeline/cluster/exchange/node_context.h"
#include "pipeline/cluster/exchange/shard_batch.h"
#include "pipeline/engine/engine.h"
#include "storage/model/offset.h"

namespace weir {

// Gives a recovered manifest the catalog of `state`, and drops the segments of
// groups that no longer exist. It serves as EngineOptions::adopt. Returns
// FailedPrecondition if the store is of another shard or cluster.
Status AdoptCatalog(const ClusterState& state, ShardId shard,
                    Manifest& manifest);

// Reads one partition of the shard topic into a replica's engine, and keeps the
// engine's catalog up to date. One thread calls Step(). The other methods are
// thread-safe.
class Follower final : private RecordSink {
 public:
  // `engine` and `stop` must outlive the follower.
  Follower(const NodeContext& node, Engine& engine, const StopFlag& stop)
      : node_(node),
        engine_(engine),
        stop_(stop),
        batches_(engine.budget().chunk()) {}

  // Reads what has arrived, as a step for Scheduler::RepeatUntilError(). An
  // outage of Kafka is no error.
  StatusOr<int64_t> Step();

  // Returns whether the cluster has begun a new epoch. The follower then reads
  // no further, and the store must be opened again.
  bool is_outdated() const { return outdated_; }
  // Returns why the follower cannot continue until another replica's copy
  // replaces the store, or an operator accepts the loss of records. Returns ""
  // if it can continue.
  std::string stranded() const;
  // Returns whether the follower has dropped rows that came after a gap in the
  // offsets of their source partition, and has not had them again since.
  bool has_gaps() const;
  // Returns, for each source partition with a gap, the offset from which
  // decoders must send it again, or -1 for its start. Gaps that are already
  // being filled are left out.
  std::map<SourcePartition, Offset> wanted() const;

 private:
  struct Gap {
    // The source partition's mark when a record was last dropped.
    Offset mark = 0;
    // The highest offset at which a dropped record began.
    Offset end = 0;
    // Whether the mark has moved since.
    bool closing = false;
  };

  // Opens `reader_` at the store's offset. Returns DataLoss if that has
  // expired.
  Status Connect();
  // Brings the catalog up to `state`, or else marks the follower as outdated.
  Status Adopt(const ClusterState& state);
  Status AddRecord(const Record& record);
  // Updates the gaps, and what the store knows of the source partitions' logs.
  void NoteSpans(const v1::BatchHeader& header,
                 const std::map<SourcePartition, Offset>& wanted);
  void SetStranded(std::string reason);
  // Returns false if the rest of a poll must be ignored.
  bool TakesRecords() const;
  void OnRecord(size_t slot, const Record& record) override;
  void OnPosition(size_t slot, Offset next_offset) override;
  void OnError(std::optional<size_t> slot, const Status& error) override;

  const NodeContext node_;
  Engine& engine_;
  const StopFlag& stop_;
  std::atomic<bool> outdated_ = false;

  // Only Step() uses these.
  BatchReader batches_;
  std::unique_ptr<LogReader> reader_;
  // The error that ends `reader_`, and the one that ends the follower.
  Status reader_error_;
  Status failure_;

  mutable Mutex mutex_;
  std::string stranded_ ABSL_GUARDED_BY(mutex_);
  std::map<SourcePartition, Gap> gaps_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_FOLLOWER_H_
