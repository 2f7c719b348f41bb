#ifndef WEIR_INGEST_LOG_LOG_H_
#define WEIR_INGEST_LOG_LOG_H_

#include <compare>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "common/base/status.h"
#include "common/base/time.h"

namespace weir {

struct TopicPartition {
  std::string topic;
  int32_t partition = 0;

  std::string ToString() const { return Cat(topic, " partition ", partition); }
  auto operator<=>(const TopicPartition&) const = default;
};

// The offsets that a partition holds. `end` is the next to be written, or where
// an open transaction starts.
struct OffsetRange {
  int64_t first = 0;
  int64_t end = 0;
  // False while the partition has no leader. Its offsets are unknown then.
  bool known = true;
};

// The headers of a record, which few sources ask for.
class RecordHeaders {
 public:
  using Visitor =
      absl::FunctionRef<void(std::string_view name, std::string_view value)>;

  // In order, without those whose value is null.
  virtual void ForEach(Visitor visit) const = 0;

  // The last of that name.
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

struct Record {
  int64_t offset = 0;
  std::optional<int64_t> timestamp_ns;
  // Nothing for a null value.
  std::optional<std::string_view> value;
  // Empty if it has none.
  std::string_view key;
  // Null if its log has none.
  const RecordHeaders* headers = nullptr;
  // The embedded log got it in format version 1, whose `weir produce` wrote
  // UTF-8 without a byte-order mark whatever the source's `encoding`.
  bool is_format1 = false;
};

// Takes what a reader reads. A slot numbers the reader's partitions from 0, in
// the order in which they were added.
class RecordSink {
 public:
  virtual ~RecordSink() = default;
  // The value is valid during the call.
  virtual void OnRecord(size_t slot, const Record& record) = 0;
  // Every record before `next_offset` has been given. Not every offset has a
  // record: transaction markers and aborted records use some up.
  virtual void OnPosition(size_t slot, int64_t next_offset) = 0;
  // A record that weir sent in fragments ends at `offset`, but the log lacks
  // some of the fragments.
  virtual void OnIncompleteRecord(size_t slot, int64_t offset) {
    OnPosition(slot, offset + 1);
  }

  // Reading on could skip records, or mix those of two logs, so the reader
  // gives no more. DataLoss means that the slot's next record cannot be read.
  // Any other error, that the log must be looked at again. `slot` is empty if
  // all are hit.
  virtual void OnError(std::optional<size_t> slot, const Status& error) = 0;
};

// Reads the committed records of some partitions, each in order. One thread.
class LogReader {
 public:
  virtual ~LogReader() = default;
  virtual Status Add(const TopicPartition& partition, int64_t offset) = 0;
  // Gives `sink` what has arrived, and waits up to `timeout_ns` if nothing has.
  virtual void Poll(int64_t timeout_ns, RecordSink& sink) = 0;
};

// Writes to one topic. One thread.
class LogWriter {
 public:
  virtual ~LogWriter() = default;
  Status Send(std::string_view value) { return SendKeyed("", value); }
  // The two are as in a Record.
  virtual Status SendKeyed(std::string_view key,
                           std::optional<std::string_view> value) = 0;
  // To one partition, whichever the writer was made for. Only Kafka's can.
  virtual Status SendTo(int32_t /*partition*/, std::string_view /*key*/,
                        std::string_view /*value*/) {
    return Unimplemented("this log's writers keep to their partition");
  }

  // From now on, waiting for the log ends with Cancelled once this returns
  // true.
  virtual void GiveUpWhen(const std::function<bool()>& /*given_up*/) {}

  // On success every record sent so far is durable.
  virtual Status Flush() = 0;
  // Sends and flushes. The embedded log stores all of them or none, and gives
  // ResourceExhausted only for none.
  virtual Status Commit(std::span<const std::string> values) {
    for (const std::string& value : values) WEIR_RETURN_IF_ERROR(Send(value));
    return Flush();
  }
};

// A member of a consumer group, which only shares partitions out and keeps
// positions. It reads no record. One thread.
class GroupMember {
 public:
  // A position, and what weir has noted with it.
  struct Bookmark {
    int64_t offset = 0;
    std::string note;

    bool operator==(const Bookmark&) const = default;
  };
  using Bookmarks = std::map<TopicPartition, Bookmark>;

  // Leaves the group.
  virtual ~GroupMember() = default;

  virtual Status Subscribe(const std::set<std::string>& topics) = 0;
  // Waits up to `timeout_ns`, and returns the partitions that the group has
  // last given to this member. It keeps them during a rebalance.
  virtual std::set<TopicPartition> Poll(int64_t timeout_ns) = 0;
  // A partition without one is left out.
  virtual StatusOr<Bookmarks> Load(
      const std::set<TopicPartition>& partitions) = 0;
  // Waits up to `wait_ns` for the answer. After an error they may not even have
  // been sent.
  virtual Status Store(const Bookmarks& bookmarks, int64_t wait_ns) = 0;
};

// A topic that weir needs.
struct TopicSpec {
  std::string name;
  // -1 leaves it to the broker.
  int32_t partitions = -1;
  // By Kafka's names.
  std::map<std::string, std::string> settings;

  static TopicSpec Compacted(std::string name) {
    return {std::move(name), -1, {{"cleanup.policy", "compact"}}};
  }
};

// Starts the message of an outage that only an operator can end.
inline constexpr char kDenied[] = "Kafka denies access";
inline bool IsDenial(const Status& status) {
  return status.message().find(kDenied) != absl::string_view::npos;
}

// What the embedded log keeps of committed records, in each partition.
struct LogRetention {
  int64_t age_ns = 7 * kDay;
  uint64_t bytes = UINT64_MAX;
};

// Kafka or the embedded log. Thread-safe, and must outlive what it makes.
class Log {
 public:
  virtual ~Log() = default;

  // One range for each partition, so none if the topic does not exist.
  virtual StatusOr<std::vector<OffsetRange>> Describe(
      const std::string& topic) = 0;

  // For each of `ranges`, which Describe() gave, the next offset to be written.
  // It lies beyond the range's end while a transaction is open.
  virtual StatusOr<std::vector<int64_t>> HighWatermarks(
      const std::string& /*topic*/, const std::vector<OffsetRange>& ranges) {
    std::vector<int64_t> ends;
    for (const OffsetRange& range : ranges) ends.push_back(range.end);
    return ends;
  }

  // Unavailable if the partition has no leader, or does not exist.
  StatusOr<OffsetRange> RangeOf(const TopicPartition& one) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                          Describe(one.topic));
    const auto index = static_cast<size_t>(one.partition);
    if (index >= ranges.size() || !ranges[index].known)
      return Unavailable(one.ToString(), " has no leader");
    return ranges[index];
  }

  // The end of that range, which a log may find faster.
  virtual StatusOr<int64_t> EndOf(const TopicPartition& one) {
    WEIR_ASSIGN_OR_RETURN(const OffsetRange range, RangeOf(one));
    return range.end;
  }

  virtual StatusOr<std::vector<std::string>> ListTopics() = 0;

  // Tells apart the clusters that may hold `topic`. 0 if its log has no
  // identity.
  virtual StatusOr<uint64_t> Identify(const std::string& topic) = 0;

  // For each partition, the first offset written at or after `time`, or else
  // its end.
  virtual StatusOr<std::vector<int64_t>> FindTime(const std::string& topic,
                                                  int64_t time) = 0;

  // The reader holds about `memory_bytes` at most.
  virtual StatusOr<std::unique_ptr<LogReader>> NewReader(
      size_t memory_bytes) = 0;

  // Without `partition`, the log chooses. The log may make a topic that is
  // missing now, but not one that is deleted later.
  virtual StatusOr<std::unique_ptr<LogWriter>> NewWriter(
      const std::string& topic, std::optional<int32_t> partition) = 0;

  // Makes a topic, unless it exists. An error says what to create.
  virtual Status CreateTopic(const TopicSpec& /*spec*/) { return OkStatus(); }

  // By Kafka's names. Empty if the topic does not exist, or the log has no
  // settings. The error is a denial if the user may not see them.
  virtual StatusOr<std::map<std::string, std::string>> SettingsOf(
      const std::string& /*topic*/) {
    return std::map<std::string, std::string>();
  }

  // Joins the group that offsets would be reported to.
  virtual StatusOr<std::unique_ptr<GroupMember>> JoinGroup() {
    return Unimplemented("a cluster needs Kafka");
  }

  // Shows progress to lag dashboards. weir never reads it back, so a failure is
  // only logged. Waits up to `wait_ns` for the answer, and returns whether the
  // group has the offsets. If not, they may not even have been sent.
  virtual bool ReportOffsets(
      const std::map<TopicPartition, int64_t>& /*offsets*/,
      int64_t /*wait_ns*/) {
    return true;
  }

  // Applies the log's retention, where that is weir's job, to the records
  // before the committed offsets.
  virtual Status Trim(const std::map<TopicPartition, int64_t>& /*committed*/) {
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
