#ifndef WEIR_PIPELINE_RUNTIME_LOCAL_INGESTER_H_
#define WEIR_PIPELINE_RUNTIME_LOCAL_INGESTER_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <string>
#include "pipeline/engine/intake.h"
#include "pipeline/runtime/leader_jobs.h"
#include "pipeline/runtime/session.h"
#include "pipeline/runtime/shard_runtime.h"
#include "pipeline/runtime/source_readers.h"
#include "storage/model/offset.h"

namespace weir {

// Feeds a single node's store straight from the sources, logs its progress, and
// reports committed offsets to the log.
class LocalIngester {
 public:
  // `session` and `runtime` must outlive the ingester.
  LocalIngester(Session& session, ShardRuntime& runtime);

  // Runs all threads until `stop` is set, the end is reached or something
  // fails, and then commits what was read. Requires: called at most once.
  Status Run(const StopFlag& stop);

  // Returns whether the log has been asked about every source once, with or
  // without success. Thread-safe.
  bool has_watched() const { return has_watched_; }

 private:
  // Runs on the watch thread.
  void CheckProgress();
  // Commits and publishes once the threads have ended.
  Status Finish(const StopFlag& stop);
  // Tells the log what is committed, and waits up to `wait_ns` for its answer.
  void ReportOffsets(int64_t wait_ns);
  // Returns the rows, dead letters and filtered rows of all partitions.
  PartitionProgress Totals() const;
  // Describes what `totals` has gained since the start.
  std::string Describe(const PartitionProgress& totals) const;

  const IngesterOptions& options_;
  Log& log_;
  ShardRuntime& runtime_;
  Engine& engine_;
  EngineIntake intake_;
  SourceReaders readers_;
  LeaderJobs jobs_;
  const PartitionProgress start_;
  std::atomic<bool> has_watched_ = false;
  // Only the watch thread uses these.
  int64_t next_report_ns_ = 0;
  int64_t reported_rejected_ = 0;
  // Only the commit thread uses these, until it ends.
  std::map<TopicPartition, Offset> reported_offsets_;
  int64_t next_trim_ns_ = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_LOCAL_INGESTER_H_
