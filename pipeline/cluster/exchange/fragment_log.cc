#include "pipeline/cluster/exchange/fragment_log.h"

#include <algorithm>
#include <functional>
#include <map>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/hash.h"
#include "common/base/status.h"
#include "ingest/log/read_offsets.h"
#include "pipeline/cluster/exchange/fragments.h"

namespace weir {
namespace {

// A reader that starts within a record reads again from the end that the writer
// last saw, so this bounds that work.
constexpr int64_t kEndsLifeNs = kSecond;

class FragmentingWriter final : public LogWriter {
 public:
  FragmentingWriter(Log& kafka, std::string topic, int32_t partition,
                    std::unique_ptr<LogWriter> writer,
                    const std::vector<OffsetRange>& ranges)
      : kafka_(kafka),
        topic_(std::move(topic)),
        partition_(partition),
        writer_(std::move(writer)) {
    NoteEnds(ranges);
  }

  Status SendKeyed(std::string_view key,
                   std::optional<std::string_view> value) override {
    return value ? SendTo(partition_, key, *value)
                 : writer_->SendKeyed(key, value);
  }

  Status SendTo(int32_t partition, std::string_view key,
                std::string_view value) override {
    if (value.size() <= kFragmentBytes)
      return writer_->SendTo(partition, key, value);
    // If Kafka does not answer, the earlier ends are still lower bounds.
    if (SteadyNanos() > ends_noted_at_ + kEndsLifeNs)
      NoteEnds(kafka_.Describe(topic_).value_or(std::vector<OffsetRange>()));
    FragmentKey fragment = {
        .record_id = RandomId(),
        .count = (value.size() + kFragmentBytes - 1) / kFragmentBytes,
        .earliest_offset = Offset(ends_[partition]),
        .record_key = key};
    for (; fragment.index < fragment.count; ++fragment.index) {
      WEIR_RETURN_IF_ERROR(writer_->SendTo(
          partition, fragment.Encode(),
          value.substr(fragment.index * kFragmentBytes, kFragmentBytes)));
    }
    return OkStatus();
  }

  void GiveUpWhen(const StopFlag& stop) override { writer_->GiveUpWhen(stop); }
  Status Flush() override { return writer_->Flush(); }

 private:
  void NoteEnds(const std::vector<OffsetRange>& ranges) {
    for (int32_t partition = 0; partition < std::ssize(ranges); ++partition) {
      if (ranges[partition].known) ends_[partition] = ranges[partition].end;
    }
    ends_noted_at_ = SteadyNanos();
  }

  Log& kafka_;
  const std::string topic_;
  const int32_t partition_;
  const std::unique_ptr<LogWriter> writer_;
  // By partition.
  std::map<int32_t, int64_t> ends_;
  int64_t ends_noted_at_ = 0;
};

class JoiningReader final : public LogReader, private RecordSink {
 public:
  JoiningReader(Log& kafka, std::string topic_prefix,
                std::unique_ptr<LogReader> reader)
      : kafka_(kafka),
        topic_prefix_(std::move(topic_prefix)),
        reader_(std::move(reader)) {}

  Status AddAt(const TopicPartition& partition,
               const ReadPosition& position) override {
    slots_.push_back({partition, partition.topic.starts_with(topic_prefix_)});
    return reader_->AddAt(partition, position);
  }

  void Poll(int64_t timeout_ns, RecordSink& sink) override {
    sink_ = &sink;
    reader_->Poll(timeout_ns, *this);
  }

 private:
  struct JoinedPartition {
    TopicPartition partition;
    bool has_fragments = false;
  };

  void OnRecord(size_t slot, const Record& record) override {
    if (failed_) return;
    const std::optional<FragmentKey> key = slots_[slot].has_fragments
                                               ? FragmentKey::Parse(record.key)
                                               : std::nullopt;
    if (!key) return sink_->OnRecord(slot, record);
    std::optional<std::string> value =
        joiner_.Add(*key, record.value.value_or(""));
    if (!key->is_last()) return sink_->OnPosition(slot, record.offset + 1);
    if (!value) {
      if (const Status status =
              JoinFromLog(slots_[slot].partition, *key, record, value);
          !status.ok())
        return OnError(slot, status);
    }
    if (!value) return sink_->OnIncompleteRecord(slot, record.offset);
    sink_->OnRecord(slot, {.offset = record.offset,
                           .timestamp_ns = record.timestamp_ns,
                           .value = *value,
                           .key = key->record_key,
                           .leader_epoch = record.leader_epoch});
  }

  void OnPosition(size_t slot, Offset next_offset) override {
    if (!failed_) sink_->OnPosition(slot, next_offset);
  }

  void OnError(std::optional<size_t> slot, const Status& error) override {
    if (failed_) return;
    failed_ = true;
    sink_->OnError(slot, error);
  }

  // Sets `value` if the log holds every fragment before `last`.
  Status JoinFromLog(const TopicPartition& partition, const FragmentKey& key,
                     const Record& last, std::optional<std::string>& value) {
    WEIR_ASSIGN_OR_RETURN(const OffsetRange held, kafka_.RangeOf(partition));
    FragmentJoiner joiner;
    WEIR_RETURN_IF_ERROR(
        ReadOffsets(kafka_, partition,
                    {std::max(held.first, key.earliest_offset), last.offset},
                    StopFlag::Never(), [&](const Record& record) {
                      const auto other = FragmentKey::Parse(record.key);
                      if (other && other->record_id == key.record_id)
                        joiner.Add(*other, record.value.value_or(""));
                      return true;
                    }));
    value = joiner.Add(key, last.value.value_or(""));
    return OkStatus();
  }

  Log& kafka_;
  const std::string topic_prefix_;
  const std::unique_ptr<LogReader> reader_;
  std::vector<JoinedPartition> slots_;
  FragmentJoiner joiner_;
  RecordSink* sink_ = nullptr;
  bool failed_ = false;
};

}  // namespace

StatusOr<std::unique_ptr<LogWriter>> NewFragmentingWriter(
    Log& kafka, const std::string& topic, int32_t partition) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                        kafka.Describe(topic));
  // The broker would make it anew, empty and with the wrong settings.
  if (ranges.empty()) return Unavailable("topic ", topic, " is missing");
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<LogWriter> writer,
                        kafka.NewWriter(topic, partition));
  return std::make_unique<FragmentingWriter>(kafka, topic, partition,
                                             std::move(writer), ranges);
}

StatusOr<std::unique_ptr<LogReader>> NewJoiningReader(Log& kafka,
                                                      std::string topic_prefix,
                                                      size_t memory_bytes) {
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<LogReader> reader,
                        kafka.NewReader(memory_bytes));
  return std::make_unique<JoiningReader>(kafka, std::move(topic_prefix),
                                         std::move(reader));
}

}  // namespace weir
