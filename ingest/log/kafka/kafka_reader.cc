#include <algorithm>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "ingest/log/kafka/kafka_client.h"

namespace weir {

namespace {

// What librdkafka allocates for a record beside its bytes.
constexpr size_t kBytesPerMessage = 400;
constexpr size_t kPrefetchBytes = 1024;
// A topic can be replaced and refilled while a reader is frozen for this long.
constexpr int64_t kMaxPauseNs = 2 * kSecond;
// How long one partition gets to show whether its next batch can be fetched.
constexpr int64_t kTrialNs = 3 * kSecond;

// librdkafka hangs up on a reply over `receive.message.max.bytes`, and asks for
// it again for ever. Before the connection is up, such a size means that the
// port speaks another protocol.
bool IsOversizedReply(rd_kafka_event_t* event) {
  if (rd_kafka_event_error(event) != RD_KAFKA_RESP_ERR__BAD_MSG) return false;
  const std::string_view text = rd_kafka_event_error_string(event);
  return text.find("Invalid response size") != text.npos &&
         text.find("in state UP") != text.npos;
}

// Keeps the first thing that a reader finds.
struct FirstAnswer final : RecordSink {
  void OnRecord(size_t /*slot*/, const Record& /*record*/) override {
    if (!status) status = OkStatus();
  }
  void OnPosition(size_t /*slot*/, int64_t /*next_offset*/) override {
    if (!status) status = OkStatus();
  }
  void OnError(std::optional<size_t> /*slot*/, const Status& error) override {
    if (!status) status = error;
  }

  std::optional<Status> status;
};

Status TryToRead(const KafkaConfig& config, const TopicPartition& partition,
                 int64_t offset) {
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogReader> reader,
                        NewKafkaReader(config, /*memory_bytes=*/0));
  WEIR_RETURN_IF_ERROR(reader->Add(partition, offset));
  FirstAnswer answer;
  for (const int64_t deadline = SteadyNanos() + kTrialNs;
       !answer.status && SteadyNanos() < deadline;)
    reader->Poll(20 * kMillisecond, answer);
  return answer.status.value_or(OkStatus());
}

// The least that a full queue holds, counting kBytesPerMessage. The user's
// properties may have changed either limit.
size_t FullQueueBytes(rd_kafka_t* client) {
  const rd_kafka_conf_t* const conf = rd_kafka_conf(client);
  return std::min<size_t>(
      NumberIn(conf, "queued.max.messages.kbytes") << 10,
      NumberIn(conf, "queued.min.messages") * kBytesPerMessage);
}

class MessageHeaders final : public RecordHeaders {
 public:
  explicit MessageHeaders(const rd_kafka_message_t& message)
      : message_(message) {}

  void ForEach(Visitor visit) const override {
    rd_kafka_headers_t* headers = nullptr;
    if (rd_kafka_message_headers(&message_, &headers) !=
        RD_KAFKA_RESP_ERR_NO_ERROR)
      return;
    const char* name = nullptr;
    const void* value = nullptr;
    size_t size = 0;
    for (size_t i = 0;
         rd_kafka_header_get_all(headers, i, &name, &value, &size) ==
         RD_KAFKA_RESP_ERR_NO_ERROR;
         ++i) {
      if (value != nullptr)
        visit(name, {static_cast<const char*>(value), size});
    }
  }

 private:
  const rd_kafka_message_t& message_;
};

// Reads through one queue with direct assignment, so no group decides who owns
// a partition.
//
// This librdkafka knows no topic IDs, and would read on in a topic that has
// been made anew. So whatever may hide such a change ends the reader: an error
// on a partition, the loss of its leader or of all brokers, or a long pause.
class KafkaReader final : public LogReader {
 public:
  KafkaReader(KafkaConfig config,
              std::unique_ptr<std::atomic<bool>> leader_lost,
              KafkaPtr<rd_kafka_t> client)
      : config_(std::move(config)),
        leader_lost_(std::move(leader_lost)),
        client_(std::move(client)),
        queue_(rd_kafka_queue_new(client_.get())),
        errors_(rd_kafka_queue_get_main(client_.get())),
        queue_bytes_(FullQueueBytes(client_.get())) {}

  ~KafkaReader() override {
    for (const auto& [partition, slot] : slots_)
      rd_kafka_consume_stop(partition.first, partition.second);
  }

  Status Add(const TopicPartition& partition, int64_t offset) override {
    KafkaPtr<rd_kafka_topic_t>& topic = topics_[partition.topic];
    if (topic == nullptr) {
      WEIR_ASSIGN_OR_RETURN(topic,
                            OpenKafkaTopic(client_.get(), partition.topic));
    }
    // Tells the client of a new partition now. Its next refresh would as well.
    FindLeaders(client_.get(), topic.get(), config_, 1000).IgnoreError();
    if (rd_kafka_consume_start_queue(topic.get(), partition.partition, offset,
                                     queue_.get()) != 0) {
      return Unavailable("cannot read ", partition.ToString(), ": ",
                         rd_kafka_err2str(rd_kafka_last_error()));
    }
    slots_.try_emplace({topic.get(), partition.partition}, partitions_.size());
    partitions_.push_back(partition);
    next_offsets_.push_back(offset);
    return OkStatus();
  }

  void Poll(int64_t timeout_ns, RecordSink& sink) override {
    sink_ = &sink;
    checked_ = false;
    // After a large batch, the next is likely to have filled the queue too.
    wake_at_bytes_ = std::exchange(batch_bytes_, 0) >= queue_bytes_ / 2
                         ? 0
                         : queue_bytes_ / 2;
    Consume(timeout_ns);
    if (!checked_) CheckConnection();
    if (oversized_) [[unlikely]]
      BlameOversizedBatch();
  }

 private:
  void Consume(int64_t timeout_ns) {
    rd_kafka_consume_callback_queue(
        queue_.get(), static_cast<int>(timeout_ns / kMillisecond),
        [](rd_kafka_message_t* message, void* self) {
          static_cast<KafkaReader*>(self)->OnMessage(*message);
        },
        this);
  }

  // The error names no partition, so each is tried alone. One that has failed
  // before was added last.
  void BlameOversizedBatch() {
    // The records before that batch are all queued by now.
    checked_ = false;
    Consume(0);
    for (size_t slot = partitions_.size(); !failed_ && slot-- > 0;) {
      const Status status =
          partitions_.size() == 1
              ? DataLoss("the batch at offset ", next_offsets_[slot],
                         " is over the limit of ",
                         FormatBytes(config_.batch_bytes),
                         " in `limits.batch_size`")
              : TryToRead(config_, partitions_[slot], next_offsets_[slot]);
      if (absl::IsDataLoss(status)) Fail(slot, status);
    }
    Fail(std::nullopt,
         Unavailable("a reply of Kafka is over `limits.batch_size`"));
  }

  void Fail(std::optional<size_t> slot, const Status& error) {
    if (!std::exchange(failed_, true)) sink_->OnError(slot, error);
  }

  void CheckConnection() {
    checked_ = true;
    const int64_t before = std::exchange(checked_at_, SteadyNanos());
    if (before != 0 && checked_at_ - before > kMaxPauseNs)
      Fail(std::nullopt, Cancelled("reading was paused"));
    if (*leader_lost_)
      Fail(std::nullopt, Unavailable("a partition has lost its leader"));
    while (const KafkaPtr<rd_kafka_event_t> event{
        rd_kafka_queue_poll(errors_.get(), 0)}) {
      oversized_ |= IsOversizedReply(event.get());
      if (!oversized_ && rd_kafka_event_error(event.get()) ==
                             RD_KAFKA_RESP_ERR__ALL_BROKERS_DOWN)
        Fail(std::nullopt,
             Unavailable("lost the connection to Kafka at ", config_.brokers));
    }
  }

  void OnMessage(const rd_kafka_message_t& message) {
    if (!checked_) [[unlikely]]
      CheckConnection();
    if (const std::pair place(message.rkt, message.partition);
        place != last_place_) {
      const auto found = slots_.find(place);
      if (found == slots_.end()) return;
      std::tie(last_place_, slot_) = *found;
    }
    if (failed_) return;
    if (message.err != RD_KAFKA_RESP_ERR_NO_ERROR) [[unlikely]]
      return OnEvent(slot_, message);
    next_offsets_[slot_] = message.offset + 1;
    batch_bytes_ += message.len + kBytesPerMessage;
    if (batch_bytes_ >= wake_at_bytes_) [[unlikely]]
      WakeFetchers();
    const MessageHeaders headers(message);
    Record record = {.offset = message.offset, .headers = &headers};
    const int64_t timestamp_ms = rd_kafka_message_timestamp(&message, nullptr);
    if (timestamp_ms >= 0 && timestamp_ms <= kMaxTime / kMillisecond)
      record.timestamp_ns = timestamp_ms * kMillisecond;
    if (message.payload != nullptr)
      record.value.emplace(static_cast<const char*>(message.payload),
                           message.len);
    record.key = {static_cast<const char*>(message.key), message.key_len};
    // Another core has unpacked the batch, and the next records lie behind.
    const auto ahead =
        reinterpret_cast<uintptr_t>(message.payload) + kPrefetchBytes;
    for (size_t i = 0; i < std::min(message.len + 64, kPrefetchBytes); i += 64)
      __builtin_prefetch(reinterpret_cast<const void*>(ahead + i));
    sink_->OnRecord(slot_, record);
  }

  void OnEvent(size_t slot, const rd_kafka_message_t& message) {
    if (message.err == RD_KAFKA_RESP_ERR__PARTITION_EOF)
      return sink_->OnPosition(slot, message.offset);
    if (message.err == RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED)
      return Fail(slot, TopicError(message.err, partitions_[slot].topic, ""));
    const std::string cause = Printable(rd_kafka_message_errstr(&message));
    if (message.err == RD_KAFKA_RESP_ERR__BAD_COMPRESSION ||
        message.err == RD_KAFKA_RESP_ERR_MSG_SIZE_TOO_LARGE) {
      return Fail(slot, DataLoss("the batch at offset ", message.offset,
                                 " is damaged, or over the limit of ",
                                 FormatBytes(config_.batch_bytes),
                                 " in `limits.batch_size` (", cause, ')'));
    }
    const bool unreadable = message.err == RD_KAFKA_RESP_ERR__BAD_MSG ||
                            message.err == RD_KAFKA_RESP_ERR__NOT_IMPLEMENTED;
    Fail(slot, unreadable
                   ? DataLoss("the batch at offset ", message.offset,
                              " cannot be read (", cause, ')')
                   : Unavailable("cannot read ", partitions_[slot].ToString(),
                                 ": ", cause));
  }

  // A broker thread that finds the queue full sleeps for up to a second, and
  // emptying the queue does not wake it. Any request does, so this sends one to
  // each leader and does not wait for the answers.
  void WakeFetchers() {
    wake_at_bytes_ = std::numeric_limits<size_t>::max();
    const PartitionList list(rd_kafka_topic_partition_list_new(1));
    for (const TopicPartition& one : partitions_) {
      rd_kafka_topic_partition_list_add(list.get(), one.topic.c_str(),
                                        one.partition)
          ->offset = RD_KAFKA_OFFSET_END;
    }
    rd_kafka_offsets_for_times(client_.get(), list.get(), 0);
  }

  const KafkaConfig config_;
  const std::unique_ptr<std::atomic<bool>> leader_lost_;
  const KafkaPtr<rd_kafka_t> client_;
  const KafkaPtr<rd_kafka_queue_t> queue_;
  const KafkaPtr<rd_kafka_queue_t> errors_;
  const size_t queue_bytes_;
  std::map<std::string, KafkaPtr<rd_kafka_topic_t>> topics_;
  absl::flat_hash_map<std::pair<rd_kafka_topic_t*, int32_t>, size_t> slots_;
  // Both by slot.
  std::vector<TopicPartition> partitions_;
  std::vector<int64_t> next_offsets_;
  // Of the last message.
  std::pair<rd_kafka_topic_t*, int32_t> last_place_ = {nullptr, -1};
  size_t slot_ = 0;
  RecordSink* sink_ = nullptr;
  size_t batch_bytes_ = 0;
  size_t wake_at_bytes_ = 0;
  // Whether this poll has checked the connection, and when the last did.
  bool checked_ = false;
  int64_t checked_at_ = 0;
  // Whether the client has hung up on a reply that was too large.
  bool oversized_ = false;
  bool failed_ = false;
};

}  // namespace

StatusOr<std::unique_ptr<LogReader>> NewKafkaReader(const KafkaConfig& config,
                                                    size_t memory_bytes) {
  // Memory holds the batch being decoded and the queue, each overshot by one
  // fetch. A fetch is counted compressed, and grows about tenfold. Smaller ones
  // cost more in requests, and larger ones leave the processor's cache.
  const size_t queue_bytes =
      std::clamp<size_t>(memory_bytes / 8, 64 << 10, 4 << 20);
  const size_t fetch_bytes =
      std::min(std::clamp<size_t>(memory_bytes / 40, 64 << 10, 1 << 20),
               config.batch_bytes / 2);
  std::map<std::string, std::string> defaults = {
      {"check.crcs", "true"},
      {"receive.message.max.bytes", Cat(config.batch_bytes)},
      {"fetch.wait.max.ms", "100"},
      {"queued.max.messages.kbytes", Cat(queue_bytes >> 10)},
      {"queued.min.messages", Cat(queue_bytes / kBytesPerMessage)},
      // A larger batch still arrives, since a broker always sends at least one.
      {"max.partition.fetch.bytes", Cat(fetch_bytes)},
      {"fetch.max.bytes", Cat(fetch_bytes)}};
  auto leader_lost = std::make_unique<std::atomic<bool>>(false);
  WEIR_ASSIGN_OR_RETURN(
      auto client,
      NewKafkaClient(RD_KAFKA_CONSUMER, config, std::move(defaults),
                     RD_KAFKA_EVENT_ERROR, leader_lost.get()));
  return std::make_unique<KafkaReader>(config, std::move(leader_lost),
                                       std::move(client));
}

}  // namespace weir
