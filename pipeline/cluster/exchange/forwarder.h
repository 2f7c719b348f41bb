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

#include "common/base/mutex.h"
#include "pipeline/cluster/control/learner.h"
#include "pipeline/cluster/exchange/shard_batch.h"
#include "pipeline/engine/intake.h"

namespace weir {

// Splits decoded chunks by shard, and writes them to the shard topic.
//
// Every shard gets a record each time, with the offsets of each source
// partition that it covers, whether or not it has a row of them. Those of a
// source partition follow each other without a gap, so a replica can tell what
// it has had and what it lacks. After an error it takes nothing more.
// Thread-safe.
class Forwarder final : public Intake {
 public:
  struct Options {
    std::string topic;
    uint32_t shards = 1;
    MemoryBudget budget;
    // Null for all.
    const std::set<TopicPartition>* reads = nullptr;
    // Set for the rows of a replay.
    uint64_t replay = 0;
    // Ends waits for Kafka. It must outlive the forwarder.
    const StopFlag* stop = &StopFlag::Never();
  };

  // `log` and `learner` must outlive the forwarder.
  Forwarder(Options options, Log& log, Learner& learner)
      : options_(std::move(options)),
        log_(log),
        learner_(learner),
        writers_(options_.shards),
        rows_(options_.shards) {}

  // Says where a source partition goes on. With `starts`, the shards may not
  // have had all before that, and are not to wait for it. Requires: it has
  // taken no chunk of the source partition.
  void Resume(SourcePartition source_partition,
              const PartitionProgress& progress, bool starts);
  // Lists a source partition of an earlier generation, of which it sends
  // nothing.
  void Retire(SourcePartition source_partition);

  LiveCatalog& catalog() override { return learner_.catalog(); }
  const MemoryBudget& budget() const override { return options_.budget; }
  std::shared_ptr<SeriesTable> series() const override;
  bool Reads(const TopicPartition& partition) const override {
    return options_.reads == nullptr || options_.reads->contains(partition);
  }
  Status AwaitSchemas(const Record& record) override;
  Status Take(Chunk chunk) override;
  Status Forward(const Chunk& chunk);
  Partitions partitions() const override;
  void ChangePartition(
      SourcePartition source_partition,
      const std::function<void(PartitionProgress&)>& change) override;
  Status Checkpoint() override;

  // Waits up to `timeout_ns` until rows have waited long enough, or no more are
  // coming, and sends them.
  Status SendWhenDue(int64_t timeout_ns);
  // Has the next records name every source partition, so that a replica notices
  // what it lacks of an idle one too.
  void AnnounceAll();
  // The source partitions as of the last Checkpoint().
  Partitions confirmed() const;

 private:
  // The offsets of a source partition that the next records cover.
  struct Span {
    int64_t from = 0;
    bool starts = false;
    bool due = false;
    // Only the totals that rows and dead letters do not give.
    PartitionProgress totals;
  };
  // Where the current records have a series.
  struct Listed {
    uint32_t shard = UINT32_MAX;
    uint32_t number = 0;
  };

  // All of these require that mutex_ is held.
  void Split(const Resource& resource, const RowBatch& batch,
             const SeriesTable& table);
  void MarkDue(Span& span);
  v1::BatchHeader HeaderFor(uint32_t shard) const;
  Status Send();
  Status SendAll();

  const Options options_;
  Log& log_;
  Learner& learner_;

  // Guards all below, and is held while Kafka is waited for.
  mutable Mutex mutex_;
  CondVar begun_;
  Status failure_;
  std::unique_ptr<LogWriter> writer_;
  size_t unconfirmed_bytes_ = 0;
  std::shared_ptr<SeriesTable> series_ = std::make_shared<SeriesTable>();
  // These two change under both mutexes, so that reading them needs only this
  // one.
  mutable Mutex lanes_mutex_;
  Partitions partitions_;
  Partitions confirmed_;
  std::map<SourcePartition, Span> spans_;
  std::vector<DeadLetter> letters_;
  size_t letter_bytes_ = 0;
  // When the oldest that is unsent came, or 0, and when the newest did.
  int64_t first_at_ = 0;
  int64_t last_at_ = 0;
  // These two are by shard.
  std::vector<BatchWriter> writers_;
  std::vector<Buffer<uint32_t>> rows_;
  // By the ordinals of `listed_table_`, and the ordinals that are set in it.
  std::shared_ptr<SeriesTable> listed_table_;
  std::vector<Listed> listed_;
  std::vector<uint32_t> touched_;
  Buffer<int64_t> numbers_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_FORWARDER_H_
