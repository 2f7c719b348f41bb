#ifndef WEIR_INGEST_LOG_KAFKA_KAFKA_COMMITTER_H_
#define WEIR_INGEST_LOG_KAFKA_KAFKA_COMMITTER_H_

#include <cstdint>
#include <optional>

#include "ingest/log/kafka/kafka_client.h"
#include "ingest/log/log.h"

namespace weir {

// Commits offsets to a client's consumer group, one commit at a time:
// librdkafka holds a commit back while it looks for the coordinator, and may
// then send it after newer ones. Not thread-safe.
class KafkaCommitter {
 public:
  // `client` must outlive the committer.
  explicit KafkaCommitter(rd_kafka_t* client)
      : client_(client), answers_(rd_kafka_queue_new(client)) {}

  // Commits `bookmarks`, and waits up to `wait_ns` for the answer. It succeeds
  // once the group has stored them. Until then the caller must call again, with
  // the same or newer offsets. The result is the error of a commit that failed
  // during this call, or else RD_KAFKA_RESP_ERR__IN_PROGRESS while a commit is
  // unanswered.
  rd_kafka_resp_err_t Commit(const GroupMember::Bookmarks& bookmarks,
                             int64_t wait_ns);

 private:
  rd_kafka_resp_err_t Send(const GroupMember::Bookmarks& bookmarks);
  rd_kafka_resp_err_t Await(int64_t deadline);

  rd_kafka_t* const client_;
  const KafkaPtr<rd_kafka_queue_t> answers_;
  // The commit that has been sent and not yet answered.
  std::optional<GroupMember::Bookmarks> unanswered_;
};

}  // namespace weir

#endif  // WEIR_INGEST_LOG_KAFKA_KAFKA_COMMITTER_H_
