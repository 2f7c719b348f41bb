#include "query-svc/protocols/grpc/response_queue.h"

#include <utility>

namespace weir {
namespace {

// About eight million rows of one measure.
constexpr size_t kMaxBytes = 64 << 20;

bool Alike(const WriteResponse& a, const WriteResponse& b) {
  return a.status() == b.status() && a.reason() == b.reason() &&
         a.has_metadata() == b.has_metadata() &&
         a.metadata().SerializeAsString() == b.metadata().SerializeAsString();
}

size_t BytesOf(const std::vector<ResponseQueue::Run>& runs) {
  size_t bytes = 0;
  for (const ResponseQueue::Run& run : runs)
    bytes += 2 * sizeof(run) + run.response.ByteSizeLong() +
             run.message_ids.size() * sizeof(uint64_t);
  return bytes;
}

}  // namespace

void ResponseQueue::Push(std::vector<WriteResponse> responses) {
  std::vector<Run> runs;
  for (WriteResponse& response : responses) {
    const uint64_t id = response.message_id();
    if (runs.empty() || !Alike(runs.back().response, response))
      runs.push_back({std::move(response)});
    runs.back().message_ids.push_back(id);
  }
  MutexLock lock(mutex_);
  changed_.Wait(lock,
                [this]() WEIR_REQUIRES(mutex_) { return bytes_ < kMaxBytes; });
  bytes_ += BytesOf(runs);
  batches_.push_back(std::move(runs));
  changed_.NotifyAll();
}

void ResponseQueue::Close() {
  const MutexLock lock(mutex_);
  closed_ = true;
  changed_.NotifyAll();
}

std::optional<std::vector<ResponseQueue::Run>> ResponseQueue::Pop() {
  MutexLock lock(mutex_);
  changed_.Wait(lock, [this]() WEIR_REQUIRES(mutex_) {
    return closed_ || !batches_.empty();
  });
  if (batches_.empty()) return std::nullopt;
  std::vector<Run> runs = std::move(batches_.front());
  batches_.pop_front();
  bytes_ -= BytesOf(runs);
  changed_.NotifyAll();
  return runs;
}

}  // namespace weir
