#include "tests/support/memory_log.h"

namespace weir {

namespace {

class Reader final : public LogReader {
 public:
  explicit Reader(MemoryLog& log) : log_(log) {}

  Status AddAt(const TopicPartition& partition,
               const ReadPosition& position) override {
    slots_.emplace_back(partition, position.offset);
    return OkStatus();
  }

  void Poll(int64_t /*timeout_ns*/, RecordSink& sink) override {
    if (const Status status = log_.on_poll(); !status.ok())
      return sink.OnError(std::nullopt, status);
    for (size_t slot = 0; slot < slots_.size(); ++slot) {
      auto& [name, offset] = slots_[slot];
      const MemoryLog::Partition& partition = log_.partitions[name];
      if (offset < partition.first)
        return sink.OnError(slot, OutOfRange("expired"));
      for (int i = 0; i < 2 && offset < std::ssize(partition.entries);
           ++i, ++offset) {
        const MemoryLog::Entry entry = partition.entries[offset];
        if (!entry.gone)
          sink.OnRecord(
              slot,
              {Offset(offset), entry.timestamp_ns,
               entry.deletes ? std::nullopt
                             : std::optional<std::string_view>(entry.value),
               entry.key});
      }
      if (offset == std::ssize(partition.entries))
        sink.OnPosition(slot, Offset(offset));
    }
  }

 private:
  MemoryLog& log_;
  std::vector<std::pair<TopicPartition, int64_t>> slots_;
};

}  // namespace

StatusOr<std::vector<OffsetRange>> MemoryLog::Describe(
    const std::string& topic) {
  std::vector<OffsetRange> ranges;
  for (const auto& [name, partition] : partitions) {
    if (name.topic != topic) continue;
    ranges.resize(name.partition);
    ranges.push_back(
        {Offset(partition.first), Offset(std::ssize(partition.entries))});
  }
  return ranges;
}

StatusOr<std::vector<std::string>> MemoryLog::ListTopics() {
  std::vector<std::string> topics;
  for (const auto& [name, partition] : partitions) topics.push_back(name.topic);
  return topics;
}

StatusOr<std::vector<Offset>> MemoryLog::FindTime(const std::string& topic,
                                                  int64_t time) {
  std::vector<Offset> offsets;
  WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges, Describe(topic));
  for (const OffsetRange range : ranges) {
    const std::vector<Entry>& entries =
        partitions[{topic, static_cast<int32_t>(offsets.size())}].entries;
    Offset& offset = offsets.emplace_back(range.first);
    while (offset < range.end && entries[offset].timestamp_ns < time) ++offset;
  }
  return offsets;
}

StatusOr<std::unique_ptr<LogReader>> MemoryLog::NewReader(
    size_t /*memory_bytes*/) {
  return std::make_unique<Reader>(*this);
}

StatusOr<std::unique_ptr<LogWriter>> MemoryLog::NewWriter(
    const std::string& /*topic*/, std::optional<int32_t> /*partition*/) {
  return FailedPrecondition("a test writes to `partitions` directly");
}

}  // namespace weir
