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
constexpr int64_t kPatienceNs = 15 * kSecond;

struct Sink final : RecordSink {
  explicit Sink(absl::FunctionRef<bool(int32_t, const Record&)> visitor)
      : visit(visitor) {}

  void OnRecord(size_t slot, const Record& record) override {
    if (!failure.ok()) return;
    if (record.offset < left[slot].end && !open.empty() &&
        !visit(partitions[slot], record))
      open.clear();
    heard_at = SteadyNanos();
    OnPosition(slot, record.offset + 1);
  }
  void OnPosition(size_t slot, int64_t next_offset) override {
    if (!failure.ok()) return;
    left[slot].first = next_offset;
    if (next_offset >= left[slot].end) open.erase(slot);
  }
  void OnError(std::optional<size_t> /*slot*/, const Status& error) override {
    failure = error;
  }

  absl::FunctionRef<bool(int32_t, const Record&)> visit;
  // By slot.
  std::vector<int32_t> partitions;
  std::vector<OffsetRange> left;
  std::set<size_t> open;
  int64_t heard_at = SteadyNanos();
  Status failure;
};

Status ReadOnce(Log& log, const std::string& topic,
                std::span<const OffsetRange> ranges, const StopFlag& stop,
                Sink& sink) {
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogReader> reader,
                        log.NewReader(kFetchBytes));

  for (int32_t partition = 0; partition < std::ssize(ranges); ++partition) {
    const OffsetRange& range = ranges[partition];
    if (!range.known)
      return Unavailable(TopicPartition{topic, partition}.ToString(),
                         " has no leader");
    if (range.first >= range.end) continue;
    sink.open.insert(sink.left.size());
    sink.partitions.push_back(partition);
    sink.left.push_back(range);
    WEIR_RETURN_IF_ERROR(reader->Add({topic, partition}, range.first));
  }
  while (!sink.open.empty()) {
    WEIR_RETURN_IF_ERROR(sink.failure);
    if (stop.IsSet()) return Cancelled("weir is stopping");
    if (SteadyNanos() - sink.heard_at > kPatienceNs)
      return Unavailable("the log does not send the records of ", topic);
    reader->Poll(50 * kMillisecond, sink);
  }
  return OkStatus();
}

}  // namespace

Status ReadOffsets(
    Log& log, const std::string& topic, std::span<const OffsetRange> ranges,
    const StopFlag& stop,
    absl::FunctionRef<bool(int32_t partition, const Record&)> visit) {
  for (std::vector<OffsetRange> left(ranges.begin(), ranges.end());;) {
    Sink sink(visit);
    Status status = ReadOnce(log, topic, left, stop, sink);
    // A reader gives up once a slow `visit` has kept it waiting.
    if (!absl::IsCancelled(status) || stop.IsSet()) return status;
    for (size_t slot = 0; slot < sink.left.size(); ++slot)
      left[sink.partitions[slot]] = sink.left[slot];
  }
}

}  // namespace weir
