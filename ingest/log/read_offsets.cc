#include "ingest/log/read_offsets.h"

#include <cstddef>
#include <memory>
#include <optional>
#include <set>
#include <vector>
#include "common/base/status.h"

namespace weir {

namespace {

constexpr size_t kFetchBytes = 16 << 20;
constexpr int64_t kSilenceTimeoutNs = 15 * kSecond;

struct RangeSink final : RecordSink {
  explicit RangeSink(absl::FunctionRef<bool(int32_t, const Record&)> visitor)
      : visit(visitor) {}

  void OnRecord(size_t slot, const Record& record) override {
    if (!failure.ok()) return;
    if (record.offset < ends[slot] && !unfinished.empty() &&
        !visit(partitions[slot], record))
      unfinished.clear();
    last_record_at = SteadyNanos();
    OnPosition(slot, record.offset + 1);
  }
  void OnPosition(size_t slot, Offset next_offset) override {
    if (failure.ok() && next_offset >= ends[slot]) unfinished.erase(slot);
  }
  void OnError(std::optional<size_t> /*slot*/, const Status& error) override {
    failure = error;
  }

  absl::FunctionRef<bool(int32_t, const Record&)> visit;
  // Both are indexed by slot.
  std::vector<int32_t> partitions;
  std::vector<Offset> ends;
  std::set<size_t> unfinished;
  int64_t last_record_at = SteadyNanos();
  Status failure;
};

}  // namespace

Status ReadOffsets(
    Log& log, const std::string& topic, std::span<const OffsetRange> ranges,
    const StopFlag& stop,
    absl::FunctionRef<bool(int32_t partition, const Record&)> visit) {
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogReader> reader,
                        log.NewReader(kFetchBytes));
  RangeSink sink(visit);
  for (int32_t partition = 0; partition < std::ssize(ranges); ++partition) {
    const OffsetRange& range = ranges[partition];
    if (!range.known)
      return Unavailable(TopicPartition{topic, partition}.ToString(),
                         " has no leader");
    if (range.first >= range.end) continue;
    sink.unfinished.insert(sink.ends.size());
    sink.partitions.push_back(partition);
    sink.ends.push_back(range.end);
    WEIR_RETURN_IF_ERROR(reader->Add({topic, partition}, range.first));
  }
  while (!sink.unfinished.empty()) {
    WEIR_RETURN_IF_ERROR(sink.failure);
    if (stop.IsSet()) return Cancelled("weir is stopping");
    if (SteadyNanos() - sink.last_record_at > kSilenceTimeoutNs)
      return Unavailable("the log does not send the records of ", topic);
    reader->Poll(50 * kMillisecond, sink);
  }
  return OkStatus();
}

Status ReadOffsets(Log& log, const TopicPartition& partition,
                   const OffsetRange& range, const StopFlag& stop,
                   absl::FunctionRef<bool(const Record&)> visit) {
  std::vector<OffsetRange> ranges(partition.partition + 1);
  ranges.back() = range;
  return ReadOffsets(
      log, partition.topic, ranges, stop,
      [&](int32_t, const Record& record) { return visit(record); });
}

}  // namespace weir
