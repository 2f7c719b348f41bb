#ifndef WEIR_INGEST_LOG_LOG_H_
#define WEIR_INGEST_LOG_LOG_H_

#include <compare>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>
#include "absl/functional/function_ref.h"
#include "common/base/status.h"
#include "common/base/stop_flag.h"
#include "common/base/time.h"
#include "storage/manifest/log_id.h"
#include "storage/model/offset.h"

namespace weir {

struct TopicPartition {
  std::string topic;
  int32_t partition = 0;

  std::string ToString() const { return Cat(topic, " partition ", partition); }
  auto operator<=>(const TopicPartition&) const = default;
};

// The offsets that a partition holds, from `first` up to but without `end`.
// `end` is the next offset to be written, or the first of an open transaction.
struct OffsetRange {
  Offset first = 0;
  Offset end = 0;
  // False while the partition has no leader. Its offsets are unknown then.
  bool known = true;
  // The epoch of the leader that reported the range.
  int32_t leader_epoch = kNoLeaderEpoch;
};

// The headers of a record. They are parsed only when a source asks for them.
class RecordHeaders {
 public:
  using Visitor =
      absl::FunctionRef<void(std::string_view name, std::string_view value)>;

  // Visits the headers in order, except those whose value is null.
  virtual void ForEach(Visitor visit) const = 0;

  // Returns the value of the last header with the name `wanted`.
  std::optional<std::string_view> Find(std::string_view wanted) const {
    std::optional<std::string_view> found;
    ForEach([&](std::string_view name, std::string_view value) {
      if (name == wanted) found = value;
    });
    return found;
  }

 protected:
  ~RecordHeaders() = default;
};

// A view of one record. The reader owns the bytes and the headers.
struct Record {
  Offset offset = 0;
  std::optional<int64_t> timestamp_ns;
  // Unset for a null value, which differs from a value of no bytes.
  std::optional<std::string_view> value;
  // Empty if the record has no key.
  std::string_view key;
  // Null if the log keeps no headers.
  const RecordHeaders* headers = nullptr;
  // Whether the embedded log stored the record in format version 1. Back then,
  // `weir produce` wrote UTF-8 without a byte-order mark, whatever the source's
  // `encoding`.
  bool is_format1 = false;
  // The epoch of the Kafka leader that appended the record.
  int32_t leader_epoch = kNoLeaderEpoch;
};

// Receives what a LogReader reads, on the thread that calls Poll(). A slot
// numbers the reader's partitions from 0, in the order in which they were
// added.
class RecordSink {
 public:
  virtual ~RecordSink() = default;
  // Receives the slot's next record, which is valid only during the call.
  virtual void OnRecord(size_t slot, const Record& record) = 0;
  // Reports that every record before `next_offset` has been delivered. Not
  // every offset has a record: transaction markers and aborted records use some
  // up.
  virtual void OnPosition(size_t slot, Offset next_offset) = 0;
  // Reports that a record that weir sent in fragments ends at `offset`, but
  // that the log lacks some of the fragments.
  virtual void OnIncompleteRecord(size_t slot, Offset offset) {
    OnPosition(slot, offset + 1);
  }

  // Reports that the reader has ended, because reading on could skip records or
  // mix those of two logs. DataLoss means that the slot's next record cannot be
  // read. After any other error, the caller must check that the log still
  // continues what it has read, and may then start a new reader. `slot` is
  // empty if no single partition is the cause.
  virtual void OnError(std::optional<size_t> slot, const Status& error) = 0;
};

// Marks a reader's error if the log lacks the offset that the reader was to
// read next: the offset is out of range, or the log was truncated before it.
inline constexpr ErrorDetail kPositionNotInLog("position_not_in_log");

// Where a reader starts in a partition, and what its caller has verified about
// the log. The reader ends with an error rather than deliver a record that
// contradicts these facts. Only Kafka has topic IDs and leader epochs.
struct ReadPosition {
  Offset offset = 0;
  // The expected LogId::topic. With 0, the reader keeps to the first ID it
  // sees.
  uint64_t topic_id = 0;
  // The partition's leader epoch before the caller verified the log. A record
  // of a later epoch ends the reader, because a new leader may have truncated
  // the log.
  int32_t verified_epoch = kNoLeaderEpoch;
  // The leader epoch of the record at `offset` - 1. The broker must confirm
  // that this epoch still reaches to `offset`, which can take a second.
  int32_t previous_record_epoch = kNoLeaderEpoch;
};

// Reads the committed records of some partitions, each partition in order. Not
// thread-safe.
class LogReader {
 public:
  virtual ~LogReader() = default;

  // AddAt() and Add() start to read a partition, which gets the next slot
  // number. See RecordSink.
  virtual Status AddAt(const TopicPartition& partition,
                       const ReadPosition& position) = 0;
  Status Add(const TopicPartition& partition, Offset offset) {
    return AddAt(partition, {.offset = offset});
  }

  // Gives `sink` what has arrived, and waits up to `timeout_ns` if nothing has.
  virtual void Poll(int64_t timeout_ns, RecordSink& sink) = 0;
};

// Appends records to one topic. Not thread-safe.
class LogWriter {
 public:
  virtual ~LogWriter() = default;

  // The three Send functions queue a record, which is durable only after
  // Flush(). An empty `key` stands for none, and an empty optional for a null
  // value.
  Status Send(std::string_view value) { return SendKeyed("", value); }
  virtual Status SendKeyed(std::string_view key,
                           std::optional<std::string_view> value) = 0;
  // Sends to `partition` in place of the writer's own. Only Kafka supports it.
  virtual Status SendTo(int32_t /*partition*/, std::string_view /*key*/,
                        std::string_view /*value*/) {
    return Unimplemented("this log's writers keep to their partition");
  }

  // Makes later calls that wait for the log end with Cancelled once `stop` is
  // set. `stop` must outlive those calls.
  virtual void GiveUpWhen(const StopFlag& /*stop*/) {}

  // On success every record sent so far is durable.
  virtual Status Flush() = 0;
  // Sends `values` and flushes. The embedded log stores all of them or none,
  // and returns ResourceExhausted only if it has stored none.
  virtual Status Commit(std::span<const std::string> values) {
    for (const std::string& value : values) WEIR_RETURN_IF_ERROR(Send(value));
    return Flush();
  }
};

// A member of a Kafka consumer group. The group only divides partitions among
// its members and stores their positions; a member reads no record. Not
// thread-safe.
class GroupMember {
 public:
  // A committed offset, with the metadata that weir has stored beside it.
  struct Bookmark {
    Offset offset = 0;
    std::string note;

    bool operator==(const Bookmark&) const = default;
  };
  using Bookmarks = std::map<TopicPartition, Bookmark>;

  // Leaves the group.
  virtual ~GroupMember() = default;

  // Replaces the topics whose partitions the member asks for.
  virtual Status Subscribe(const std::set<std::string>& topics) = 0;
  // Waits up to `timeout_ns` for a rebalance, and returns the partitions that
  // the group has last assigned to this member, also during a rebalance.
  virtual std::set<TopicPartition> Poll(int64_t timeout_ns) = 0;
  // Returns the group's bookmarks. A partition without one is left out.
  virtual StatusOr<Bookmarks> Load(
      const std::set<TopicPartition>& partitions) = 0;
  // Commits `bookmarks`, and waits up to `wait_ns` for the answer. After an
  // error they may not even have been sent.
  virtual Status Store(const Bookmarks& bookmarks, int64_t wait_ns) = 0;
};

// A topic's settings by their names in Kafka, such as "retention.ms".
using TopicSettings = std::map<std::string, std::string>;

// Returns whether Kafka compacts a topic that has these settings.
inline bool IsCompacted(const TopicSettings& settings) {
  const auto policy = settings.find("cleanup.policy");
  return policy != settings.end() &&
         policy->second.find("compact") != std::string::npos;
}

// Describes a topic for Log::CreateTopic().
struct TopicSpec {
  std::string name;
  // With -1, the broker chooses the number.
  int32_t partitions = -1;
  TopicSettings settings;

  static TopicSpec Compacted(std::string name) {
    return {std::move(name), -1, {{"cleanup.policy", "compact"}}};
  }
};

// Marks an Unavailable error that lasts until an operator grants an ACL.
inline constexpr ErrorDetail kAccessDenied("kafka_access_denied");
inline bool IsDenial(const Status& status) {
  return kAccessDenied.IsIn(status);
}

// How much the embedded log keeps of the committed records of each partition.
struct LogRetention {
  int64_t age_ns = 7 * kDay;
  uint64_t bytes = UINT64_MAX;
};

// The interface to a store of partitioned topics: a Kafka cluster, or weir's
// embedded log. A call returns Unavailable if it may succeed later.
// Thread-safe. A log must outlive the readers, writers and group members that
// it makes.
class Log {
 public:
  virtual ~Log() = default;

  // Returns the offset range of each partition. The result is empty if the
  // topic does not exist.
  virtual StatusOr<std::vector<OffsetRange>> Describe(
      const std::string& topic) = 0;

  // Returns the next offset to be written for each of `ranges`, which come from
  // Describe(). It lies beyond the range's end while a transaction is open.
  virtual StatusOr<std::vector<Offset>> HighWatermarks(
      const std::string& /*topic*/, const std::vector<OffsetRange>& ranges) {
    std::vector<Offset> ends;
    for (const OffsetRange& range : ranges) ends.push_back(range.end);
    return ends;
  }

  // Returns the range of one partition, or Unavailable if the partition has no
  // leader or does not exist.
  StatusOr<OffsetRange> RangeOf(const TopicPartition& one) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                          Describe(one.topic));
    const auto index = static_cast<size_t>(one.partition);
    if (index >= ranges.size() || !ranges[index].known)
      return Unavailable(one.ToString(), " has no leader");
    return ranges[index];
  }

  // Returns the end of RangeOf(one), which a log may find with fewer requests.
  virtual StatusOr<Offset> EndOf(const TopicPartition& one) {
    WEIR_ASSIGN_OR_RETURN(const OffsetRange range, RangeOf(one));
    return range.end;
  }

  virtual StatusOr<std::vector<std::string>> ListTopics() = 0;

  // Returns the IDs of `topic` and of its cluster, as far as the log has them.
  virtual StatusOr<LogId> Identify(const std::string& /*topic*/) {
    return LogId();
  }

  // Returns for each partition the first offset that was written at or after
  // `time`, in nanoseconds, or else the partition's end.
  virtual StatusOr<std::vector<Offset>> FindTime(const std::string& topic,
                                                 int64_t time) = 0;

  // Returns a reader that holds about `memory_bytes` at most.
  virtual StatusOr<std::unique_ptr<LogReader>> NewReader(
      size_t memory_bytes) = 0;

  // Returns a writer. Without `partition`, the log chooses one for each record.
  // The log may create a topic that is missing now, but not one that is deleted
  // later.
  virtual StatusOr<std::unique_ptr<LogWriter>> NewWriter(
      const std::string& topic, std::optional<int32_t> partition) = 0;

  // Creates a topic, unless it exists. An error tells the user what to create.
  virtual Status CreateTopic(const TopicSpec& /*spec*/) { return OkStatus(); }

  // Returns the settings of a topic, which are empty if the topic does not
  // exist or the log has no settings. IsDenial() holds for the error if the
  // user may not see them.
  virtual StatusOr<TopicSettings> SettingsOf(const std::string& /*topic*/) {
    return TopicSettings();
  }

  // Joins the consumer group that ReportOffsets() would report to.
  virtual StatusOr<std::unique_ptr<GroupMember>> JoinGroup() {
    return Unimplemented("a cluster needs Kafka");
  }

  // Commits `offsets` to the consumer group, for lag dashboards. weir never
  // reads them back, so a failure is only logged. Waits up to `wait_ns` for the
  // answer, and returns whether the group has the offsets. If not, they may not
  // even have been sent.
  virtual bool ReportOffsets(
      const std::map<TopicPartition, Offset>& /*offsets*/,
      int64_t /*wait_ns*/) {
    return true;
  }

  // Applies the embedded log's retention to the records before the `committed`
  // offsets. Kafka applies its own.
  virtual Status Trim(const std::map<TopicPartition, Offset>& /*committed*/) {
    return OkStatus();
  }

  // Keeps Trim() from removing anything, in any process, while the result
  // lives.
  virtual StatusOr<std::shared_ptr<void>> Pin() {
    return std::shared_ptr<void>();
  }
};

}  // namespace weir

#endif  // WEIR_INGEST_LOG_LOG_H_
