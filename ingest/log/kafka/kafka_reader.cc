#include "ingest/log/kafka/kafka_reader.h"

#include <algorithm>
#include <vector>

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include "absl/container/flat_hash_map.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "ingest/log/kafka/kafka_admin.h"
#include "ingest/log/kafka/kafka_client.h"

namespace weir {

namespace {

// What librdkafka allocates for a record beside its bytes.
constexpr size_t kBytesPerMessage = 400;
constexpr size_t kPrefetchBytes = 1024;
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
  void OnPosition(size_t /*slot*/, Offset /*next_offset*/) override {
    if (!status) status = OkStatus();
  }
  void OnError(std::optional<size_t> /*slot*/, const Status& error) override {
    if (!status) status = error;
  }

  std::optional<Status> status;
};

Status TryToRead(const KafkaConfig& config, rd_kafka_t* admin,
                 const TopicPartition& partition, Offset offset) {
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogReader> reader,
                        NewKafkaReader(config, admin, /*memory_bytes=*/0));
  WEIR_RETURN_IF_ERROR(reader->Add(partition, offset));
  FirstAnswer answer;
  for (const int64_t deadline = SteadyNanos() + kTrialNs;
       !answer.status && SteadyNanos() < deadline;)
    reader->Poll(20 * kMillisecond, answer);
  return answer.status.value_or(OkStatus());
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
// librdkafka fetches by topic ID, but when metadata shows a new ID, it reads on
// at the old offsets without telling. So after each metadata response, the
// reader checks the IDs before it delivers anything else. The check goes
// through another client, whose responses do not call for a further check.
class KafkaReader final : public LogReader {
 public:
  KafkaReader(KafkaConfig config, rd_kafka_t* admin,
              KafkaPtr<rd_kafka_t> client)
      : config_(std::move(config)),
        admin_(admin),
        client_(std::move(client)),
        queue_(rd_kafka_queue_new(client_.get())),
        errors_(rd_kafka_queue_get_main(client_.get())) {}

  ~KafkaReader() override {
    for (const auto& [key, slot] : slot_numbers_)
      rd_kafka_consume_stop(key.first, key.second);
  }

  Status AddAt(const TopicPartition& partition,
               const ReadPosition& position) override {
    WEIR_ASSIGN_OR_RETURN(rd_kafka_topic_t* const topic,
                          OpenTopicOf(partition, position.topic_id));
    if (rd_kafka_consume_start_queue(topic, partition.partition,
                                     position.offset, queue_.get()) != 0)
      return ReadError(partition, rd_kafka_err2str(rd_kafka_last_error()));
    slot_numbers_.try_emplace({topic, partition.partition}, slots_.size());
    slots_.push_back({partition, position.offset, position.verified_epoch});
    return position.previous_record_epoch == kNoLeaderEpoch
               ? OkStatus()
               : SeekWithEpoch(partition, position);
  }

  void Poll(int64_t timeout_ns, RecordSink& sink) override {
    sink_ = &sink;
    checked_ = false;
    Consume(timeout_ns);
    if (!checked_) CheckLog();
    if (oversized_) [[unlikely]]
      BlameOversizedBatch();
  }

 private:
  struct Topic {
    KafkaPtr<rd_kafka_topic_t> handle;
    // How many partitions the client knows of.
    int64_t partitions = 0;
    // The LogId::topic to keep to, or 0 until it is known.
    uint64_t id = 0;
  };
  struct Slot {
    TopicPartition partition;
    Offset next_offset;
    int32_t verified_epoch;
  };
  using SlotKey = std::pair<rd_kafka_topic_t*, int32_t>;

  static Status ReadError(const TopicPartition& partition,
                          std::string_view cause) {
    return Unavailable("cannot read ", partition.ToString(), ": ", cause);
  }

  static Status RecreatedError(const std::string& topic) {
    return Unavailable("topic ", Quote(topic),
                       " has been deleted or recreated");
  }

  StatusOr<rd_kafka_topic_t*> OpenTopicOf(const TopicPartition& partition,
                                          uint64_t topic_id) {
    Topic& topic = topics_[partition.topic];
    if (topic.handle == nullptr) {
      WEIR_ASSIGN_OR_RETURN(topic.handle,
                            OpenKafkaTopic(client_.get(), partition.topic));
    }
    if (topic.id == 0) topic.id = topic_id;
    if (topic_id != 0 && topic_id != topic.id)
      return RecreatedError(partition.topic);
    // The client would learn of a new partition only with its next refresh.
    if (partition.partition >= topic.partitions) {
      WEIR_ASSIGN_OR_RETURN(const std::vector<bool> leaders,
                            FindLeaders(client_.get(), topic.handle.get()));
      topic.partitions = std::ssize(leaders);
    }
    return topic.handle.get();
  }

  // Has librdkafka ask the leader where the epoch ends. The seek discards what
  // has been fetched for the partition.
  Status SeekWithEpoch(const TopicPartition& partition,
                       const ReadPosition& position) {
    const PartitionList list(rd_kafka_topic_partition_list_new(1));
    rd_kafka_topic_partition_t* const one = rd_kafka_topic_partition_list_add(
        list.get(), partition.topic.c_str(), partition.partition);
    one->offset = position.offset;
    rd_kafka_topic_partition_set_leader_epoch(one,
                                              position.previous_record_epoch);
    // A failure also shows in the partition's own error.
    rd_kafka_error_destroy(
        rd_kafka_seek_partitions(client_.get(), list.get(), kKafkaTimeoutMs));
    return one->err == RD_KAFKA_RESP_ERR_NO_ERROR
               ? OkStatus()
               : ReadError(partition, rd_kafka_err2str(one->err));
  }

  // librdkafka takes all messages off the queue before it hands over the first.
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
    for (size_t slot = slots_.size(); !failed_ && slot-- > 0;) {
      const Status status =
          slots_.size() == 1
              ? DataLoss("the batch at offset ", slots_[slot].next_offset,
                         " is over the limit of ",
                         FormatBytes(config_.batch_bytes),
                         " in `limits.batch_size`")
              : TryToRead(config_, admin_, slots_[slot].partition,
                          slots_[slot].next_offset);
      if (absl::IsDataLoss(status)) Fail(slot, status);
    }
    Fail(std::nullopt,
         Unavailable("a reply of Kafka is over `limits.batch_size`"));
  }

  void Fail(std::optional<size_t> slot, const Status& error) {
    if (failed_) return;
    failed_ = true;
    sink_->OnError(slot, error);
  }

  Status CheckTopicIds() {
    const uint64_t responses = CountMetadataResponses(client_.get());
    if (responses == checked_responses_ || topics_.empty()) return OkStatus();
    std::set<std::string> names;
    for (const auto& [name, topic] : topics_) names.insert(name);
    WEIR_ASSIGN_OR_RETURN(auto ids, FetchTopicIds(admin_, names));
    for (auto& [name, topic] : topics_) {
      if (topic.id == 0) topic.id = ids[name];
      if (topic.id != ids[name]) return RecreatedError(name);
    }
    checked_responses_ = responses;
    return OkStatus();
  }

  // Ends the reader unless the messages in hand come from the expected log.
  void CheckLog() {
    checked_ = true;
    while (const KafkaPtr<rd_kafka_event_t> event{
        rd_kafka_queue_poll(errors_.get(), 0)}) {
      oversized_ |= IsOversizedReply(event.get());
      if (!oversized_ && rd_kafka_event_error(event.get()) ==
                             RD_KAFKA_RESP_ERR__ALL_BROKERS_DOWN)
        Fail(std::nullopt,
             Unavailable("lost the connection to Kafka at ", config_.brokers));
    }
    if (failed_) return;
    if (const Status status = CheckTopicIds(); !status.ok())
      Fail(std::nullopt, status);
  }

  void OnMessage(const rd_kafka_message_t& message) {
    if (!checked_) [[unlikely]]
      CheckLog();
    if (const SlotKey key(message.rkt, message.partition); key != last_key_) {
      const auto found = slot_numbers_.find(key);
      if (found == slot_numbers_.end()) return;
      std::tie(last_key_, slot_) = *found;
    }
    if (failed_) return;
    if (message.err != RD_KAFKA_RESP_ERR_NO_ERROR) [[unlikely]]
      return OnEvent(slot_, message);
    Slot& slot = slots_[slot_];
    const int32_t epoch = rd_kafka_message_leader_epoch(&message);
    // librdkafka notices a truncation only after it has fetched a first record.
    if (epoch > slot.verified_epoch && slot.verified_epoch != kNoLeaderEpoch)
        [[unlikely]]
      return Fail(slot_, ReadError(slot.partition, "it has a new leader"));
    slot.next_offset = Offset(message.offset + 1);
    const MessageHeaders headers(message);
    Record record = {.offset = Offset(message.offset),
                     .headers = &headers,
                     .leader_epoch = epoch};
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
      return sink_->OnPosition(slot, Offset(message.offset));
    if (message.err == RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED)
      return Fail(slot,
                  TopicError(message.err, slots_[slot].partition.topic, ""));
    const std::string cause = Printable(rd_kafka_message_errstr(&message));
    if (message.err == RD_KAFKA_RESP_ERR__BAD_COMPRESSION ||
        message.err == RD_KAFKA_RESP_ERR_MSG_SIZE_TOO_LARGE) {
      return Fail(slot, DataLoss("the batch at offset ", message.offset,
                                 " is damaged, or over the limit of ",
                                 FormatBytes(config_.batch_bytes),
                                 " in `limits.batch_size` (", cause, ')'));
    }
    if (message.err == RD_KAFKA_RESP_ERR__BAD_MSG ||
        message.err == RD_KAFKA_RESP_ERR__NOT_IMPLEMENTED)
      return Fail(slot, DataLoss("the batch at offset ", message.offset,
                                 " cannot be read (", cause, ')'));
    const Status error = ReadError(slots_[slot].partition, cause);
    Fail(slot, message.err == RD_KAFKA_RESP_ERR__AUTO_OFFSET_RESET
                   ? kPositionNotInLog.Attach(error)
                   : error);
  }

  const KafkaConfig config_;
  rd_kafka_t* const admin_;
  const KafkaPtr<rd_kafka_t> client_;
  const KafkaPtr<rd_kafka_queue_t> queue_;
  const KafkaPtr<rd_kafka_queue_t> errors_;
  std::map<std::string, Topic> topics_;
  std::vector<Slot> slots_;
  absl::flat_hash_map<SlotKey, size_t> slot_numbers_;
  // The partition and slot of the last message.
  SlotKey last_key_ = {nullptr, -1};
  size_t slot_ = 0;
  RecordSink* sink_ = nullptr;
  // Whether CheckLog() has run for the messages in hand.
  bool checked_ = false;
  // CountMetadataResponses() before the topic IDs were last confirmed.
  uint64_t checked_responses_ = 0;
  // Whether the client has hung up on a reply that was too large.
  bool oversized_ = false;
  bool failed_ = false;
};

}  // namespace

StatusOr<std::unique_ptr<LogReader>> NewKafkaReader(const KafkaConfig& config,
                                                    rd_kafka_t* admin,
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
      // The pause after a fetcher has found the queue full. The default is a
      // second.
      {"fetch.queue.backoff.ms", "5"},
      {"queued.max.messages.kbytes", Cat(queue_bytes >> 10)},
      {"queued.min.messages", Cat(queue_bytes / kBytesPerMessage)},
      // A larger batch still arrives, since a broker always sends at least one.
      {"max.partition.fetch.bytes", Cat(fetch_bytes)},
      {"fetch.max.bytes", Cat(fetch_bytes)}};
  WEIR_ASSIGN_OR_RETURN(
      auto client, NewKafkaClient(RD_KAFKA_CONSUMER, config,
                                  std::move(defaults), RD_KAFKA_EVENT_ERROR));
  return std::make_unique<KafkaReader>(config, admin, std::move(client));
}

}  // namespace weir
