#ifndef WEIR_PIPELINE_RUNTIME_CONSUMER_H_
#define WEIR_PIPELINE_RUNTIME_CONSUMER_H_

#include <deque>
#include <map>
#include <memory>
#include <vector>

#include "common/base/mutex.h"
#include "pipeline/runtime/partition_watcher.h"
#include "storage/model/offset.h"

namespace weir {

// Reads and decodes the partitions that are assigned to it, and hands their
// chunks to the intake. When its LogReader fails, it gives all its partitions
// back to the watcher. One thread calls Step(), and any thread may call
// Assign().
class Consumer final : private RecordSink {
 public:
  // All references must outlive the consumer.
  Consumer(Log& log, size_t fetch_bytes, Intake& intake,
           PartitionWatcher& watcher, const StopFlag& stop);

  // Adds a partition for the next Step() to read. `assignment.source` must
  // outlive the consumer. Thread-safe.
  void Assign(Assignment assignment);

  // Decodes what has arrived, and gives all of it to the intake. It is a step
  // for Scheduler::RepeatUntilError().
  StatusOr<int64_t> Step();

 private:
  struct Slot {
    Assignment assignment;
    Decoder* decoder;
  };

  Status TakeAssignments();
  void OnRecord(size_t slot, const Record& record) override;
  void OnPosition(size_t slot, Offset next_offset) override;
  void OnIncompleteRecord(size_t slot, Offset offset) override;
  void OnError(std::optional<size_t> slot, const Status& error) override;
  void Submit();
  void GiveBack();

  Log& log_;
  const size_t fetch_bytes_;
  Intake& intake_;
  PartitionWatcher& watcher_;
  const StopFlag& stop_;
  ChunkBuilder chunk_;
  std::map<const SourceConfig*, std::unique_ptr<Decoder>> decoders_;
  std::unique_ptr<LogReader> reader_;
  std::vector<Slot> slots_;
  // The error that has ended `reader_`, and the slot of the partition that
  // caused it, if any.
  Status reader_error_;
  std::optional<size_t> failed_slot_;
  // The error that ends the consumer itself.
  Status failure_;
  Mutex mutex_;
  std::vector<Assignment> assigned_ ABSL_GUARDED_BY(mutex_);
};

// Assigns the partition to one of `consumers`, round-robin. `turn` counts the
// assignments so far. A partition of the API's topics always goes to the last
// consumer, and is not counted.
void AssignRoundRobin(Assignment assignment, std::deque<Consumer>& consumers,
                      size_t& turn);

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_CONSUMER_H_
