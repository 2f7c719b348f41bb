#include "ingest/log/kafka/kafka_committer.h"

#include <algorithm>
#include <cstring>

#include "common/base/time.h"

namespace weir {

rd_kafka_resp_err_t KafkaCommitter::Commit(
    const GroupMember::Bookmarks& bookmarks, int64_t wait_ns) {
  const int64_t deadline = SteadyNanos() + wait_ns;
  rd_kafka_resp_err_t earlier = RD_KAFKA_RESP_ERR_NO_ERROR;
  if (unanswered_.has_value()) {
    const bool same = unanswered_ == bookmarks;
    earlier = Await(deadline);
    if (unanswered_.has_value() ||
        (same && earlier == RD_KAFKA_RESP_ERR_NO_ERROR))
      return earlier;
  }
  rd_kafka_resp_err_t error = Send(bookmarks);
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR) error = Await(deadline);
  return unanswered_.has_value() && earlier != RD_KAFKA_RESP_ERR_NO_ERROR
             ? earlier
             : error;
}

rd_kafka_resp_err_t KafkaCommitter::Send(
    const GroupMember::Bookmarks& bookmarks) {
  const PartitionList list(rd_kafka_topic_partition_list_new(1));
  for (const auto& [partition, bookmark] : bookmarks) {
    rd_kafka_topic_partition_t& one = *rd_kafka_topic_partition_list_add(
        list.get(), partition.topic.c_str(), partition.partition);
    one.offset = bookmark.offset;
    // The list frees it.
    one.metadata = strdup(bookmark.note.c_str());
    one.metadata_size = bookmark.note.size();
  }
  const rd_kafka_resp_err_t error = rd_kafka_commit_queue(
      client_, list.get(), answers_.get(), nullptr, nullptr);
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR) unanswered_ = bookmarks;
  return error;
}

rd_kafka_resp_err_t KafkaCommitter::Await(int64_t deadline) {
  const int64_t wait_ns = std::max<int64_t>(deadline - SteadyNanos(), 0);
  const KafkaPtr<rd_kafka_event_t> answer = AwaitKafkaEvent(
      client_, answers_.get(), static_cast<int>(wait_ns / kMillisecond));
  if (answer == nullptr) return RD_KAFKA_RESP_ERR__IN_PROGRESS;
  unanswered_.reset();
  return rd_kafka_event_error(answer.get());
}

}  // namespace weir
