#ifndef WEIR_PIPELINE_WRITES_TOPIC_APPENDER_H_
#define WEIR_PIPELINE_WRITES_TOPIC_APPENDER_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "ingest/log/log.h"
#include "pipeline/engine/engine.h"
#include "pipeline/source/catch_up.h"

namespace weir {

// What the handlers know about the readers of their topics. Its functions are
// thread-safe.
struct HandlerContext {
  // Returns the context of a single node. `engine` must outlive the result.
  static HandlerContext Of(Engine& engine);

  // Returns the last catalog that is durable.
  std::function<std::shared_ptr<const Catalog>()> durable_catalog;
  // Returns the catalog with all that decoders have learned.
  std::function<std::shared_ptr<const Catalog>()> catalog;
  // Returns how far each partition has been read.
  std::function<Partitions()> partitions;
  // Bounds what a handler holds, and how far the readers may fall behind.
  size_t memory_bytes = 0;
  // Whether the readers may be on other machines. Writers then never wait for
  // them.
  bool detached = false;
};

// Appends to one of the API's topics, with one sync for all writers that are
// waiting. Thread-safe.
class TopicAppender {
 public:
  // `log` must outlive the appender.
  TopicAppender(std::string topic, Log& log, HandlerContext context)
      : topic_(std::move(topic)), log_(log), context_(std::move(context)) {}

  const HandlerContext& context() const { return context_; }

  // Waits until the records that the ingester has not read fit `memory_bytes`.
  // Returns ResourceExhausted after three seconds, or once `stop` is set. It
  // never waits if the context is `detached`.
  Status WaitForRoom(const StopFlag& stop);

  // Appends `records`, whose total size is `bytes`. On success they are
  // durable. ResourceExhausted means a full disk, and that none was written.
  Status Append(std::vector<std::string> records, size_t bytes);

  // Returns the end of the records that are durable now.
  StatusOr<LogEnds> Ends();

 private:
  // Records that become durable together, with one sync.
  struct Batch {
    std::vector<std::string> records;
    size_t bytes = 0;
    // Only the holder of append_mutex_ uses this.
    std::optional<Status> outcome;
  };

  SourcePartition CurrentSourcePartition() const;
  Status WriteBatch(const Batch& batch) WEIR_REQUIRES(append_mutex_);

  const std::string topic_;
  Log& log_;
  const HandlerContext context_;

  // Held for a sync. Callers that come meanwhile join the next batch.
  Mutex append_mutex_;
  std::unique_ptr<LogWriter> writer_ ABSL_GUARDED_BY(append_mutex_);
  Mutex mutex_;
  std::shared_ptr<Batch> open_ ABSL_GUARDED_BY(mutex_) =
      std::make_shared<Batch>();
  // The end offsets and sizes of the batches that may not have been read.
  std::deque<std::pair<int64_t, size_t>> unread_ ABSL_GUARDED_BY(mutex_);
  size_t unread_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_WRITES_TOPIC_APPENDER_H_
