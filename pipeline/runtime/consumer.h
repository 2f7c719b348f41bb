#ifndef WEIR_PIPELINE_RUNTIME_CONSUMER_H_
#define WEIR_PIPELINE_RUNTIME_CONSUMER_H_

#include <deque>
#include <map>
#include <memory>
#include <vector>

#include "common/base/mutex.h"
#include "pipeline/runtime/partition_watcher.h"

namespace weir {

// One decoding thread: reads its partitions, and hands their chunks to the
// intake. When its reader fails, it gives them all back to the watcher.
class Consumer final : private RecordSink {
 public:
  // All four must outlive the consumer.
  Consumer(Log& log, size_t fetch_bytes, Intake& intake,
           PartitionWatcher& watcher, const StopFlag& stop);

  // Thread-safe. The source must outlive the consumer.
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
  void OnPosition(size_t slot, int64_t next_offset) override;
  void OnIncompleteRecord(size_t slot, int64_t offset) override;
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
  // What ended the reader, and the slot to blame.
  Status reader_error_;
  std::optional<size_t> failed_slot_;
  // What ends the consumer.
  Status failure_;
  Mutex mutex_;
  std::vector<Assignment> assigned_ ABSL_GUARDED_BY(mutex_);
};

// Gives the partition to the next of `consumers`. `turn` counts the turns
// taken.
void AssignInTurn(Assignment assignment, std::deque<Consumer>& consumers,
                  size_t& turn);

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_CONSUMER_H_
