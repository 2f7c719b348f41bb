#ifndef WEIR_QUERY_SVC_PROTOCOLS_GRPC_RESPONSE_QUEUE_H_
#define WEIR_QUERY_SVC_PROTOCOLS_GRPC_RESPONSE_QUEUE_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>
#include "common/base/mutex.h"
#include "query-svc/banyandb/write_stream.h"

namespace weir {

// The responses of a write stream that its client has not taken yet. BanyanDB
// answers only once a stream is closed, so its clients may send all their rows
// before they read. Responses that differ only in their ID take 8 bytes each
// here. Thread-safe.
class ResponseQueue {
 public:
  struct Run {
    WriteResponse response;
    std::vector<uint64_t> message_ids;
  };

  // Waits while the queue is full, which slows the client.
  void Push(std::vector<WriteResponse> responses);
  // Requires: no Push() follows.
  void Close();
  // Waits for the responses of one Push(). Gives nothing at the end.
  std::optional<std::vector<Run>> Pop();

 private:
  // Guards all below.
  Mutex mutex_;
  CondVar changed_;
  std::deque<std::vector<Run>> batches_;
  size_t bytes_ = 0;
  bool closed_ = false;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_GRPC_RESPONSE_QUEUE_H_
