#include "ingest/log/read_offsets.h"

#include <cstddef>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "storage/base/status.h"

namespace weir {
namespace {

constexpr size_t kFetchBytes = 16 << 20;
constexpr int64_t kPatienceNs = 15 * kSecond;

struct Sink final : RecordSink {
  explicit Sink(absl::FunctionRef<bool(int32_t, const Record&)> visitor)
      : visit(visitor) {}

  void OnRecord(size_t slot, const Record& record) override {
    heard_at = SteadyNanos();
    if (record.offset < ends[slot] && !open.empty() &&
        !visit(partitions[slot], record))
      open.clear();
    OnPosition(slot, record.offset + 1);
  }
  void OnPosition(size_t slot, int64_t next_offset) override {
    if (next_offset >= ends[slot]) open.erase(slot);
  }
  void OnError(std::optional<size_t> /*slot*/, const Status& error) override {
    failure = error;
  }

  absl::FunctionRef<bool(int32_t, const Record&)> visit;
  // By slot.
  std::vector<int32_t> partitions;
  std::vector<int64_t> ends;
  std::set<size_t> open;
  int64_t heard_at = SteadyNanos();
  Status failure;
};

}  // namespace

Status ReadOffsets(
    Log& log, const std::string& topic, std::span<const OffsetRange> ranges,
    const StopFlag& stop,
    absl::FunctionRef<bool(int32_t partition, const Record&)> visit) {
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogReader> reader,
                        log.NewReader(kFetchBytes));
  Sink sink(visit);
  for (int32_t partition = 0; partition < std::ssize(ranges); ++partition) {
    const OffsetRange& range = ranges[partition];
    if (!range.known)
      return Unavailable(TopicPartition{topic, partition}.ToString(),
                         " has no leader");
    if (range.first >= range.end) continue;
    sink.open.insert(sink.ends.size());
    sink.partitions.push_back(partition);
    sink.ends.push_back(range.end);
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

}  // namespace weir
