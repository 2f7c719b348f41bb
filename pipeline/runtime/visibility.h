#ifndef WEIR_PIPELINE_RUNTIME_VISIBILITY_H_
#define WEIR_PIPELINE_RUNTIME_VISIBILITY_H_

#include <functional>
#include "common/base/status.h"
#include "common/base/stop_flag.h"
#include "pipeline/publish/publication.h"
#include "pipeline/source/catch_up.h"

namespace weir {

// Tells when records have become visible to queries: once the memtable has them
// on a single node, and once the replicas of every shard have them in a
// cluster. Thread-safe.
class Visibility {
 public:
  // Brings one ranking topic up to date. Not thread-safe.
  using PublishStep = std::function<Status(const StopFlag&)>;

  // Waits until queries see every record before `ends`. Returns
  // DeadlineExceeded once `stop` is set, and FailedPrecondition if a partition
  // cannot be read that far without an operator.
  virtual Status AwaitVisible(const LogEnds& ends, const StopFlag& stop) = 0;

  // Returns how far each partition is visible in all shards.
  virtual StatusOr<Partitions> VisibleProgress(const StopFlag& stop) = 0;

  // Returns a function that publishes the rankings that are final by then.
  virtual PublishStep NewPublishStep(const Publication& publication) = 0;

 protected:
  ~Visibility() = default;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_VISIBILITY_H_
