#include "ingest/log/joined_log.h"

#include <optional>

#include "storage/catalog/catalog.h"

namespace weir {

namespace {

// A reader of one of the two logs, with the slots that the caller knows.
struct Branch final : RecordSink {
  void OnRecord(size_t slot, const Record& record) override {
    active = true;
    sink->OnRecord(slots[slot], record);
  }
  void OnPosition(size_t slot, Offset next_offset) override {
    sink->OnPosition(slots[slot], next_offset);
  }
  void OnError(std::optional<size_t> slot, const Status& error) override {
    failed = true;
    sink->OnError(slot ? std::optional(slots[*slot]) : std::nullopt, error);
  }

  std::unique_ptr<LogReader> reader;
  std::vector<size_t> slots;
  RecordSink* sink = nullptr;
  bool active = false;
  bool failed = false;
};

class JoinedLog final : public Log {
 public:
  JoinedLog(std::unique_ptr<Log> main, std::unique_ptr<Log> side)
      : main_(std::move(main)), side_(std::move(side)) {}

  StatusOr<std::vector<OffsetRange>> Describe(
      const std::string& topic) override {
    return LogOf(topic).Describe(topic);
  }
  StatusOr<std::vector<Offset>> HighWatermarks(
      const std::string& topic,
      const std::vector<OffsetRange>& ranges) override {
    return LogOf(topic).HighWatermarks(topic, ranges);
  }
  StatusOr<std::vector<std::string>> ListTopics() override {
    return main_->ListTopics();
  }
  StatusOr<LogId> Identify(const std::string& topic) override {
    return LogOf(topic).Identify(topic);
  }
  StatusOr<std::vector<Offset>> FindTime(const std::string& topic,
                                         int64_t time) override {
    return LogOf(topic).FindTime(topic, time);
  }
  StatusOr<std::unique_ptr<LogReader>> NewReader(size_t memory_bytes) override {
    return std::make_unique<Reader>(*this, memory_bytes);
  }
  StatusOr<std::unique_ptr<LogWriter>> NewWriter(
      const std::string& topic, std::optional<int32_t> partition) override {
    return LogOf(topic).NewWriter(topic, partition);
  }
  Status CreateTopic(const TopicSpec& spec) override {
    return LogOf(spec.name).CreateTopic(spec);
  }
  StatusOr<TopicSettings> SettingsOf(const std::string& topic) override {
    return LogOf(topic).SettingsOf(topic);
  }

  bool ReportOffsets(const std::map<TopicPartition, Offset>& offsets,
                     int64_t wait_ns) override {
    const auto own = Share(*main_, offsets);
    return own.empty() || main_->ReportOffsets(own, wait_ns);
  }
  Status Trim(const std::map<TopicPartition, Offset>& committed) override {
    std::map<TopicPartition, Offset> own = Share(*side_, committed);
    // A log that nobody has written to gets no directory.
    std::erase_if(own, [](const auto& entry) { return entry.second == 0; });
    return own.empty() ? OkStatus() : side_->Trim(own);
  }
  StatusOr<std::shared_ptr<void>> Pin() override {
    WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> topics,
                          side_->ListTopics());
    return (topics.empty() ? main_ : side_)->Pin();
  }

 private:
  class Reader final : public LogReader {
   public:
    Reader(JoinedLog& log, size_t memory_bytes)
        : log_(log), memory_bytes_(memory_bytes) {}

    Status AddAt(const TopicPartition& partition,
                 const ReadPosition& position) override {
      Branch& branch = IsApiTopic(partition.topic) ? side_ : main_;
      branch.slots.push_back(side_.slots.size() + main_.slots.size());
      if (branch.reader == nullptr) {
        WEIR_ASSIGN_OR_RETURN(
            branch.reader,
            log_.LogOf(partition.topic).NewReader(memory_bytes_));
      }
      return branch.reader->AddAt(partition, position);
    }

    void Poll(int64_t timeout_ns, RecordSink& sink) override {
      side_.sink = &sink;
      main_.sink = &sink;
      if (side_.reader == nullptr && main_.reader != nullptr)
        return main_.reader->Poll(timeout_ns, sink);
      side_.active = false;
      if (side_.reader != nullptr && !main_.failed)
        side_.reader->Poll(main_.reader == nullptr ? timeout_ns : 0, side_);
      if (main_.reader != nullptr && !side_.failed)
        main_.reader->Poll(side_.active ? 0 : timeout_ns, main_);
    }

   private:
    JoinedLog& log_;
    const size_t memory_bytes_;
    Branch main_;
    Branch side_;
  };

  Log& LogOf(const std::string& topic) {
    return IsApiTopic(topic) ? *side_ : *main_;
  }

  std::map<TopicPartition, Offset> Share(
      const Log& log, std::map<TopicPartition, Offset> offsets) {
    std::erase_if(offsets, [&](const auto& entry) {
      return &LogOf(entry.first.topic) != &log;
    });
    return offsets;
  }

  const std::unique_ptr<Log> main_;
  const std::unique_ptr<Log> side_;
};

}  // namespace

std::unique_ptr<Log> JoinLogs(std::unique_ptr<Log> main,
                              std::unique_ptr<Log> side) {
  return std::make_unique<JoinedLog>(std::move(main), std::move(side));
}

}  // namespace weir
