#include "pipeline/writes/topic_appender.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <thread>
#include "common/base/retryable.h"
#include "common/base/text.h"

namespace weir {
namespace {

// A batch is one frame of the log, and takes no more writers beyond this.
constexpr size_t kBatchBytes = 2 << 20;
// Long enough for a commit, so that a writer is slowed before it is refused.
constexpr int64_t kRoomTimeoutNs = 3 * kSecond;

}  // namespace

HandlerContext HandlerContext::Of(Engine& engine) {
  return {[&engine] { return engine.committed()->progress.catalog; },
          [&engine] { return engine.catalog().current(); },
          [&engine] { return engine.memtable().partitions(); },
          engine.budget().fetch};
}

SourcePartition TopicAppender::CurrentSourcePartition() const {
  return weir::CurrentSourcePartition(
      context_.partitions(), context_.catalog()->FindSource(topic_)->id, 0);
}

StatusOr<LogEnds> TopicAppender::Ends() {
  const StatusOr<OffsetRange> held = log_.RangeOf({topic_, 0});
  if (!held.ok()) return AsRetryable(held.status());
  return LogEnds{{CurrentSourcePartition(), held->end}};
}

Status TopicAppender::WaitForRoom(const StopFlag& stop) {
  if (context_.detached) return OkStatus();
  const SourcePartition source_partition = CurrentSourcePartition();
  for (const int64_t deadline = SteadyNanos() + kRoomTimeoutNs;;
       std::this_thread::sleep_for(std::chrono::milliseconds(2))) {
    Partitions read = context_.partitions();
    WEIR_RETURN_IF_ERROR(AsRetryable(
        CheckReadable(*context_.catalog(), read, source_partition)));
    const MutexLock lock(mutex_);
    for (; !unread_.empty() &&
           unread_.front().first <= read[source_partition].next_offset;
         unread_.pop_front())
      unread_bytes_ -= unread_.front().second;
    if (unread_bytes_ <= context_.memory_bytes) return OkStatus();
    if (SteadyNanos() > deadline || stop.IsSet())
      return ResourceExhausted(
          "the memory budget is full, with ", FormatBytes(unread_bytes_),
          " of writes still to be read; try again shortly");
  }
}

Status TopicAppender::WriteBatch(const Batch& batch) {
  if (!context_.detached) {
    // The reader notices a lost log only later. Until then, records would get
    // offsets that count as read already.
    const int64_t read =
        context_.partitions()[CurrentSourcePartition()].next_offset;
    WEIR_ASSIGN_OR_RETURN(const LogEnds ends, Ends());
    if (ends.begin()->second < read)
      return Unavailable("the log of ", topic_, " ends at offset ",
                         ends.begin()->second, ", but has been read up to ",
                         read, "; `weir status` says how to recover");
  }
  // A writer that has failed would send its records again with the next.
  std::unique_ptr<LogWriter> writer = std::move(writer_);
  if (writer == nullptr) {
    WEIR_ASSIGN_OR_RETURN(writer, log_.NewWriter(topic_, 0));
  }
  WEIR_RETURN_IF_ERROR(writer->Commit(batch.records));
  writer_ = std::move(writer);
  if (context_.detached) return OkStatus();
  // The records are durable, whether or not they can be counted.
  if (const StatusOr<LogEnds> ends = Ends(); ends.ok()) {
    const MutexLock lock(mutex_);
    unread_.emplace_back(ends->begin()->second, batch.bytes);
    unread_bytes_ += batch.bytes;
  }
  return OkStatus();
}

Status TopicAppender::Append(std::vector<std::string> records, size_t bytes) {
  MutexLock lock(mutex_);
  if (open_->bytes >= kBatchBytes) open_ = std::make_shared<Batch>();
  const std::shared_ptr<Batch> batch = open_;
  batch->bytes += bytes;
  std::ranges::move(records, std::back_inserter(batch->records));
  lock.Unlock();
  const MutexLock appending(append_mutex_);
  if (!batch->outcome) {
    lock.Lock();
    if (open_ == batch) open_ = std::make_shared<Batch>();
    lock.Unlock();
    batch->outcome = AsRetryable(WriteBatch(*batch));
  }
  return *batch->outcome;
}

}  // namespace weir
