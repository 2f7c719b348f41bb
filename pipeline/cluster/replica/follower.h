#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_FOLLOWER_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_FOLLOWER_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "common/base/mutex.h"
#include "pipeline/cluster/exchange/decode_session.h"
#include "pipeline/cluster/exchange/shard_batch.h"

namespace weir {

// Makes a store follow the cluster's catalog, for EngineOptions::adopt.
Status AdoptCatalog(const ClusterState& state, uint32_t shard,
                    Manifest& manifest);

// Reads one partition of the shard topic into a replica's engine, and keeps its
// catalog up to date. Thread-safe.
class Follower final : private RecordSink {
 public:
  // `engine` and `stop` must outlive the follower.
  Follower(const NodeContext& node, Engine& engine, const StopFlag& stop)
      : node_(node),
        engine_(engine),
        stop_(stop),
        batches_(engine.budget().chunk()) {}

  // Waits out any outage. Aborted means that the epoch has changed, and that
  // the engine must be opened again.
  Status Run();

  // Why it cannot read on until a copy replaces the store, or an operator gives
  // records up.
  std::string stranded() const;
  // As a ReplicaReport has them.
  std::map<SourcePartition, int64_t> wanted() const;
  // Whether it has had to drop rows that have not come again since.
  bool has_gaps() const;

 private:
  struct Gap {
    // The mark when a record was last dropped, and where that record began.
    int64_t mark = 0;
    int64_t end = 0;
    bool closing = false;
  };

  Status ReadOn();
  Status Adopt(const ClusterState& state);
  Status Take(const Record& record);
  void NoteSpans(const v1::BatchHeader& header,
                 const std::map<SourcePartition, int64_t>& wanted);
  void Strand(std::string why);
  void OnRecord(size_t slot, const Record& record) override;
  void OnPosition(size_t slot, int64_t next_offset) override;
  void OnError(std::optional<size_t> slot, const Status& error) override;

  const NodeContext node_;
  Engine& engine_;
  const StopFlag& stop_;
  // These four belong to Run().
  BatchReader batches_;
  Status reader_error_;
  Status failure_;

  mutable Mutex mutex_;
  std::string stranded_;                 // Guarded by mutex_.
  std::map<SourcePartition, Gap> gaps_;  // Guarded by mutex_.
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_FOLLOWER_H_
