#ifndef WEIR_PIPELINE_ENGINE_INTAKE_H_
#define WEIR_PIPELINE_ENGINE_INTAKE_H_

#include <functional>
#include <memory>
#include <utility>

#include "common/base/status.h"
#include "common/base/stop_flag.h"
#include "ingest/log/log.h"
#include "pipeline/engine/engine.h"

namespace weir {

// The destination of the chunks that decoders make: an engine on a single node,
// and the shard topic in a cluster. Thread-safe.
class Intake {
 public:
  virtual ~Intake() = default;

  // Returns the catalog that decoders read, and add learned columns to.
  virtual LiveCatalog& catalog() = 0;
  virtual const MemoryBudget& budget() const = 0;
  // Returns the series table that new chunks should use.
  virtual std::shared_ptr<SeriesTable> series() const = 0;
  // Returns whether this process should read the partition.
  virtual bool Reads(const TopicPartition& /*partition*/) const { return true; }
  // Waits until catalog() has the schemas that a record from the write API was
  // checked against.
  virtual Status AwaitSchemas(const Record& /*record*/) { return OkStatus(); }

  // Accepts a chunk, and then waits until there is room for another. Requires:
  // each source partition's chunks come in order.
  virtual Status Take(Chunk chunk) = 0;
  // See the Memtable's methods of the same names.
  virtual Partitions partitions() const = 0;
  virtual void ChangePartition(
      SourcePartition source_partition,
      const std::function<void(PartitionProgress&)>& change) = 0;
  // Makes all chunks so far durable.
  virtual Status Checkpoint() = 0;
};

// An Intake that applies an engine's limits, and adds chunks to its memtable.
class EngineIntake final : public Intake {
 public:
  // Both must outlive the intake. `stop` ends a wait for room.
  explicit EngineIntake(Engine& engine,
                        const StopFlag& stop = StopFlag::Never())
      : engine_(engine), stop_(stop) {}

  LiveCatalog& catalog() override { return engine_.catalog(); }
  const MemoryBudget& budget() const override { return engine_.budget(); }
  std::shared_ptr<SeriesTable> series() const override {
    return engine_.memtable().series();
  }
  Status Take(Chunk chunk) override {
    WEIR_RETURN_IF_ERROR(engine_.Admit(chunk));
    engine_.memtable().Add(std::move(chunk));
    engine_.memtable().WaitForRoom(stop_);
    return OkStatus();
  }
  Partitions partitions() const override {
    return engine_.memtable().partitions();
  }
  void ChangePartition(
      SourcePartition source_partition,
      const std::function<void(PartitionProgress&)>& change) override {
    engine_.memtable().ChangePartition(source_partition, change);
  }
  Status Checkpoint() override { return engine_.Checkpoint(); }

 private:
  Engine& engine_;
  const StopFlag& stop_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_INTAKE_H_
