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

// What the desks know of those who read their topics. Its functions are
// thread-safe.
struct HandlerContext {
  // `engine` must outlive the result.
  static HandlerContext Of(Engine& engine);

  // The catalog that no crash can take away, and that with all that is learned.
  std::function<std::shared_ptr<const Catalog>()> durable_catalog;
  std::function<std::shared_ptr<const Catalog>()> catalog;
  std::function<Partitions()> partitions;
  // For what a desk holds, and for what it lets the readers fall behind by.
  size_t memory_bytes = 0;
  // The readers may be on other machines, and writers never wait for them.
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

  // ResourceExhausted means that the ingester stays behind by its share of the
  // memory budget.
  Status WaitForRoom(const StopFlag& stop);

  // On success the records are durable. ResourceExhausted means a full disk,
  // and that none was written.
  Status Append(std::vector<std::string> records, size_t bytes);

  // The end of the records that are durable now.
  StatusOr<LogEnds> Ends();

 private:
  // Records that become durable together, with one sync.
  struct Batch {
    std::vector<std::string> records;
    size_t bytes = 0;
    std::optional<Status> outcome;  // Guarded by append_mutex_.
  };

  SourcePartition CurrentSourcePartition() const;
  Status WriteBatch(const Batch& batch);

  const std::string topic_;
  Log& log_;
  const HandlerContext context_;

  // Held for a sync. Callers that come meanwhile join the next batch.
  Mutex append_mutex_;
  std::unique_ptr<LogWriter> writer_;  // Guarded by append_mutex_.

  // Guards all below.
  Mutex mutex_;
  std::shared_ptr<Batch> open_ = std::make_shared<Batch>();
  // The end offsets and sizes of the batches that may not have been read.
  std::deque<std::pair<int64_t, size_t>> unread_;
  size_t unread_bytes_ = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_WRITES_TOPIC_APPENDER_H_
