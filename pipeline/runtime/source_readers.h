#ifndef WEIR_PIPELINE_RUNTIME_SOURCE_READERS_H_
#define WEIR_PIPELINE_RUNTIME_SOURCE_READERS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <string>
#include "pipeline/runtime/consumer.h"
#include "pipeline/runtime/ingester.h"
#include "pipeline/runtime/partition_watcher.h"
#include "pipeline/runtime/thread_group.h"
#include "storage/model/offset.h"

namespace weir {

// Reads the sources' partitions into an intake. A watch thread finds the
// partitions and hands each to one of the decoder threads. It waits out any
// outage of the log, except as `until_end` says below.
class SourceReaders {
 public:
  // With `until_end`, reading stops at the ends that the log first reports, and
  // a log that does not report them within ten seconds fails `threads`. All
  // references must outlive this object, and `threads` must be stopped before
  // this object is destroyed.
  SourceReaders(const IngesterOptions& options, size_t decoder_threads,
                Log& log, Intake& intake, ThreadGroup& threads,
                bool until_end = false);

  // Starts the threads. The watch thread calls `after_step` many times a
  // second.
  void Start(std::function<void()> after_step = [] {});

  // Returns whether the log has answered for every source once. Thread-safe.
  bool knows_ends() const { return knows_ends_; }

  // Returns the number of offsets left to read in partitions that are not
  // stuck. Requires: called by `after_step`, or once the threads have stopped.
  int64_t Backlog() const;

  // Returns the problems that only an operator can solve, by partition.
  // Requires: the same as Backlog().
  std::map<SourcePartition, std::string> Stuck() const {
    return watcher_.Stuck();
  }

 private:
  // Asks the log about its partitions, if that is due.
  Status WatchWhenDue();
  void Assign(Assignment assignment);

  Intake& intake_;
  ThreadGroup& threads_;
  const bool until_end_;
  const int64_t started_ns_;
  PartitionWatcher watcher_;
  std::deque<Consumer> consumers_;
  std::atomic<bool> knows_ends_ = false;

  // Only the watch thread uses these.
  size_t next_consumer_ = 0;
  int64_t next_watch_ns_ = 0;
  bool in_outage_ = false;
  // The offset at which reading stops, for each partition that was assigned.
  std::map<SourcePartition, Offset> ends_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_SOURCE_READERS_H_
