#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_FORWARDER_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_FORWARDER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "common/base/mutex.h"
#include "common/base/scheduler.h"
#include "common/base/shard_id.h"
#include "pipeline/cluster/control/learner.h"
#include "pipeline/cluster/exchange/shard_batch.h"
#include "pipeline/engine/intake.h"
#include "storage/model/offset.h"

namespace weir {

// The Intake of a cluster's decoders. It splits decoded chunks by shard, and
// writes them to the shard topic.
//
// Each send gives every shard a record, even one without rows, which names the
// span of offsets that it covers of each source partition. The spans of a
// source partition follow each other without a gap, so a replica can tell what
// it has had and what it lacks. After an error, the forwarder takes no more
// chunks. Thread-safe.
class Forwarder final : public Intake {
 public:
  // The objects behind the pointers must outlive the forwarder.
  struct Options {
    // The shard topic, and its number of partitions.
    std::string topic;
    uint32_t shards = 1;
    MemoryBudget budget;
    // The partitions that this node decodes, or null for all.
    const std::set<TopicPartition>* reads = nullptr;
    // The ID of the replay that the rows belong to, or 0.
    uint64_t replay = 0;
    // Ends waits for Kafka.
    const StopFlag* stop = &StopFlag::Never();
    const Scheduler* scheduler = &Scheduler::Real();
  };

  // `log` and `learner` must outlive the forwarder.
  Forwarder(Options options, Log& log, Learner& learner)
      : options_(std::move(options)),
        log_(log),
        learner_(learner),
        writers_(options_.shards),
        rows_(options_.shards) {}

  // Sets the offset at which a source partition's first span begins. If
  // `starts` is true, a shard accepts that span even if it lacks earlier
  // offsets. Requires: Take() has had no chunk of the source partition.
  void Resume(SourcePartition source_partition,
              const PartitionProgress& progress, bool starts);
  // Lists a source partition of an earlier generation in partitions(). Nothing
  // is sent for that partition.
  void Retire(SourcePartition source_partition);

  LiveCatalog& catalog() override { return learner_.catalog(); }
  const MemoryBudget& budget() const override { return options_.budget; }
  std::shared_ptr<SeriesTable> series() const override;
  bool Reads(const TopicPartition& partition) const override {
    return options_.reads == nullptr || options_.reads->contains(partition);
  }
  Status AwaitSchemas(const Record& record) override;
  // Applies the deletes that only a decoder can, and calls Forward().
  Status Take(Chunk chunk) override;
  Partitions partitions() const override;
  void ChangePartition(
      SourcePartition source_partition,
      const std::function<void(PartitionProgress&)>& change) override;
  // Sends all rows, and waits until Kafka has confirmed them.
  Status Checkpoint() override;

  // Adds the chunk to the next records, and sends those if they are full.
  Status Forward(const Chunk& chunk);
  // Sends the next records once their rows have waited long enough, or no more
  // rows are coming. Waits up to `timeout_ns` of real time for that.
  Status SendWhenDue(int64_t timeout_ns);
  // Makes the next records name every source partition, so that a replica also
  // notices what it lacks of an idle one.
  void AnnounceAll();
  // Returns the source partitions' progress as of the last Checkpoint().
  Partitions confirmed() const;

 private:
  // The offsets of a source partition that the next records cover. They end at
  // the partition's next offset.
  struct Span {
    Offset from = 0;
    // Whether a shard accepts the span even if it lacks earlier offsets.
    bool starts = false;
    // Whether the next records name the span.
    bool due = false;
    // The counters that a replica cannot compute from the rows and dead
    // letters, such as that of filtered rows.
    PartitionProgress totals;
  };
  // The shard whose next record lists a series, and the series' number there.
  struct Listed {
    ShardId shard = UINT32_MAX;
    uint32_t number = 0;
  };

  // Adds each row of `batch` to the next record of its shard.
  void Split(const Resource& resource, const RowBatch& batch,
             const SeriesTable& table) WEIR_REQUIRES(mutex_);
  void MarkDue(Span& span) WEIR_REQUIRES(mutex_);
  // Returns when the next records should be sent, or kMaxTime if none are due.
  int64_t SendTime() const WEIR_REQUIRES(mutex_);
  v1::BatchHeader HeaderFor(ShardId shard) const WEIR_REQUIRES(mutex_);
  // Sends the next records, if any span is due, and begins new ones.
  Status Send() WEIR_REQUIRES(mutex_);
  Status WriteRecords() WEIR_REQUIRES(mutex_);

  const Options options_;
  Log& log_;
  Learner& learner_;

  // Is held while Kafka is waited for.
  mutable Mutex mutex_;
  // Is notified when the first span becomes due.
  CondVar became_due_;
  Status failure_ ABSL_GUARDED_BY(mutex_);
  std::unique_ptr<LogWriter> writer_ ABSL_GUARDED_BY(mutex_);
  size_t unconfirmed_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  std::shared_ptr<SeriesTable> series_ ABSL_GUARDED_BY(mutex_) =
      std::make_shared<SeriesTable>();
  std::map<SourcePartition, Span> spans_ ABSL_GUARDED_BY(mutex_);
  std::vector<DeadLetter> letters_ ABSL_GUARDED_BY(mutex_);
  size_t letter_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  // When a span first became due since the last send, or 0, and when one last
  // did, on the scheduler's clock.
  int64_t first_due_at_ ABSL_GUARDED_BY(mutex_) = 0;
  int64_t last_due_at_ ABSL_GUARDED_BY(mutex_) = 0;
  // By shard: the next record.
  std::vector<BatchWriter> writers_ ABSL_GUARDED_BY(mutex_);
  // `listed_` is indexed by the ordinals of `listed_table_`, and `touched_` has
  // the ordinals that are set.
  std::shared_ptr<SeriesTable> listed_table_ ABSL_GUARDED_BY(mutex_);
  std::vector<Listed> listed_ ABSL_GUARDED_BY(mutex_);
  std::vector<uint32_t> touched_ ABSL_GUARDED_BY(mutex_);
  // Scratch space for Split(): the rows of each shard, and their series.
  std::vector<Buffer<uint32_t>> rows_ ABSL_GUARDED_BY(mutex_);
  Buffer<int64_t> numbers_ ABSL_GUARDED_BY(mutex_);

  // Lets status reports read the progress without waiting for Kafka. Writers
  // hold both mutexes.
  mutable Mutex progress_mutex_ ABSL_ACQUIRED_AFTER(mutex_);
  Partitions partitions_ ABSL_GUARDED_BY(progress_mutex_);
  Partitions confirmed_ ABSL_GUARDED_BY(progress_mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_FORWARDER_H_
