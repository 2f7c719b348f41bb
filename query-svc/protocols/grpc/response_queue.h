#ifndef WEIR_QUERY_SVC_PROTOCOLS_GRPC_RESPONSE_QUEUE_H_
#define WEIR_QUERY_SVC_PROTOCOLS_GRPC_RESPONSE_QUEUE_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>
#include "common/base/mutex.h"
#include "query-svc/banyandb/write_stream.h"

namespace weir {

// Holds the responses of a write stream that its client has not read yet. The
// queue is large, because BanyanDB answers only once a stream is closed, and so
// its clients may send all their rows before they read. Thread-safe.
class ResponseQueue {
 public:
  // Consecutive responses that differ only in their message IDs.
  struct Run {
    WriteResponse response;
    std::vector<uint64_t> message_ids;
  };

  // Appends a batch of responses. The call waits while the queue is full, which
  // slows the client.
  void Push(std::vector<WriteResponse> responses);
  // Marks the end of the stream. Requires: no Push() follows.
  void Close();
  // Waits for the oldest batch and removes it. Returns nothing once the queue
  // is closed and empty.
  std::optional<std::vector<Run>> Pop();

 private:
  Mutex mutex_;
  CondVar changed_;
  std::deque<std::vector<Run>> batches_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  bool closed_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_GRPC_RESPONSE_QUEUE_H_
