#include "pipeline/source/continuity.h"

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <utility>

#include "common/base/text.h"

namespace weir {

namespace {

constexpr int64_t kProbeTimeoutNs = 20 * kSecond;
constexpr size_t kReaderBytes = 1 << 20;
constexpr char kRecreatedOrTruncated[] = "the log was recreated or truncated: ";

// Reads the first record from a position in each of some partitions.
class Probe final : private RecordSink {
 public:
  struct Answer {
    // Empty if the partition has no more records, or if the next is damaged.
    std::optional<RecordMark> record;
    // The broker has refuted ReadPosition::previous_record_epoch.
    bool is_truncated = false;
  };
  // Both are keyed by the index of a partition.
  using Positions = std::map<size_t, ReadPosition>;
  using Answers = std::map<size_t, Answer>;

  Probe(const std::vector<InspectedPartition>& partitions, Positions positions)
      : partitions_(partitions), unanswered_(std::move(positions)) {}

  StatusOr<Answers> Run(Log& log, const StopFlag& stop) {
    const int64_t deadline = SteadyNanos() + kProbeTimeoutNs;
    // An error ends a reader, even if it answers for one partition.
    while (!unanswered_.empty()) {
      WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogReader> reader,
                            log.NewReader(kReaderBytes));
      slots_.clear();
      for (const auto& [i, position] : unanswered_) {
        slots_.push_back(i);
        WEIR_RETURN_IF_ERROR(reader->AddAt(partitions_[i].partition, position));
      }
      for (reader_ended_ = false; !reader_ended_ && !unanswered_.empty();) {
        if (stop.IsSet()) return Cancelled("weir is stopping");
        if (SteadyNanos() > deadline)
          return Unavailable(
              "the log does not send the last record read of ",
              partitions_[unanswered_.begin()->first].partition.ToString());
        reader->Poll(20 * kMillisecond, *this);
      }
      WEIR_RETURN_IF_ERROR(failure_);
    }
    return answers_;
  }

 private:
  void OnRecord(size_t slot, const Record& record) override {
    if (unanswered_.erase(slots_[slot]) > 0)
      answers_[slots_[slot]].record = MarkOf(record);
  }
  void OnPosition(size_t slot, Offset /*next_offset*/) override {
    unanswered_.erase(slots_[slot]);
  }
  void OnError(std::optional<size_t> slot, const Status& error) override {
    reader_ended_ = true;
    if (slot && absl::IsDataLoss(error)) {
      unanswered_.erase(slots_[*slot]);
      return;
    }
    const auto asked =
        slot ? unanswered_.find(slots_[*slot]) : unanswered_.end();
    if (asked != unanswered_.end() && kPositionNotInLog.IsIn(error) &&
        asked->second.previous_record_epoch != kNoLeaderEpoch) {
      answers_[asked->first].is_truncated = true;
      unanswered_.erase(asked);
    } else if (!absl::IsDataLoss(error)) {
      failure_ = error;
    }
  }

  const std::vector<InspectedPartition>& partitions_;
  Positions unanswered_;
  // The index of each slot's partition.
  std::vector<size_t> slots_;
  Answers answers_;
  bool reader_ended_ = false;
  Status failure_;
};

bool AreKnownAndDiffer(uint64_t stored, uint64_t present) {
  return stored != 0 && present != 0 && stored != present;
}

// Leader epochs count within one topic ID.
bool HasComparableEpoch(const PartitionProgress& read, const LogId& present) {
  return read.last_record.leader_epoch != kNoLeaderEpoch &&
         read.log_id.topic != 0 && read.log_id.topic == present.topic;
}

void SetReplaced(std::string cause, Break& broken) {
  broken.kind = Break::Kind::kReplaced;
  broken.cause = std::move(cause);
}

// Compares the last record read with `found`, which the log has at its offset.
void CompareRecords(const PartitionProgress& read, const RecordMark& found,
                    Break& broken) {
  if (found.hash != read.last_record.hash ||
      (HasComparableEpoch(read, broken.log_id) &&
       found.leader_epoch != read.last_record.leader_epoch))
    SetReplaced(Cat(kRecreatedOrTruncated, "offset ", found.offset,
                    " holds another record than was read there"),
                broken);
}

// Decides for a partition whose last record read is not there to compare.
void CompareIds(const PartitionProgress& read, Break& broken) {
  if (read.next_offset == 0) return;
  const bool has_offset = broken.kind == Break::Kind::kNone;
  if (AreKnownAndDiffer(read.log_id.cluster, broken.log_id.cluster)) {
    SetReplaced(
        "the brokers belong to another Kafka cluster than the one that was "
        "read",
        broken);
    broken.may_be_copy = has_offset;
  } else if (AreKnownAndDiffer(read.log_id.topic, broken.log_id.topic) &&
             broken.kind != Break::Kind::kReplaced) {
    SetReplaced(Cat(kRecreatedOrTruncated,
                    "the topic has another ID than the one that was read"),
                broken);
    broken.may_be_copy = has_offset;
  }
}

}  // namespace

std::string ResetCommand(const TopicPartition& partition) {
  return Cat("weir reset --topic ", ShellWord(partition.topic), " --partition ",
             partition.partition, " --to");
}

std::string Break::Explain(const InspectedPartition& partition) const {
  const std::string reset = ResetCommand(partition.partition);
  if (kind == Kind::kExpired)
    return Cat(cause, "; accept the loss with `", reset, " earliest`");
  if (may_be_copy)
    return Cat(cause, "; keep the stored rows and read the new log with `",
               reset,
               " earliest`, or if it is a copy with the same offsets, with `",
               reset, ' ', partition.progress->next_offset, '`');
  return Cat(
      cause, "; keep the stored rows and read the new log with `", reset,
      " earliest`, or name the offset or time from which its records are new");
}

Status CheckLeader(const InspectedPartition& partition) {
  return !partition.held || partition.held->known
             ? OkStatus()
             : Unavailable(partition.partition.ToString(), " has no leader");
}

Break FindBreakByOffsets(const InspectedPartition& partition) {
  const Offset next =
      partition.progress ? partition.progress->next_offset : Offset();
  if (!partition.held)
    return next == 0 ? Break{}
                     : Break{Break::Kind::kReplaced,
                             "the log no longer has this partition"};
  if (!partition.held->known) return {};
  if (!partition.progress) return {};
  const OffsetRange held = *partition.held;
  if (next > held.end)
    return {Break::Kind::kReplaced,
            Cat(kRecreatedOrTruncated, "it ends at offset ", held.end,
                ", and was read up to ", next)};
  if (next < held.first)
    return {Break::Kind::kExpired, Cat("offsets ", next, " to ", held.first - 1,
                                       " expired before they were read")};
  return {};
}

StatusOr<std::vector<Break>> FindBreaks(
    Log& log, const std::vector<InspectedPartition>& partitions,
    const StopFlag& stop) {
  std::vector<Break> breaks;
  // The IDs come first, and the probes keep to them. So no record of one topic
  // can vouch for the ID of its successor.
  std::map<std::string, LogId> log_ids;
  Probe::Positions last_records;
  for (const InspectedPartition& one : partitions) {
    WEIR_RETURN_IF_ERROR(CheckLeader(one));
    const std::string& topic = one.partition.topic;
    if (!log_ids.contains(topic)) {
      WEIR_ASSIGN_OR_RETURN(log_ids[topic], log.Identify(topic));
    }
    Break& broken = breaks.emplace_back(FindBreakByOffsets(one));
    broken.log_id = log_ids[topic];
    if (!one.progress) continue;
    // A topic that has just been deleted must not erase the stored ID.
    if (broken.log_id.topic == 0 &&
        broken.log_id.cluster == one.progress->log_id.cluster)
      broken.log_id.topic = one.progress->log_id.topic;
    const Offset offset = one.progress->last_record.offset;
    if (broken.kind == Break::Kind::kNone && one.held &&
        offset >= one.held->first)
      last_records[breaks.size() - 1] = {offset, broken.log_id.topic};
  }

  WEIR_ASSIGN_OR_RETURN(Probe::Answers found,
                        Probe(partitions, last_records).Run(log, stop));
  Probe::Positions epoch_ends;
  for (size_t i = 0; i < partitions.size(); ++i) {
    if (!partitions[i].progress) continue;
    const PartitionProgress& read = *partitions[i].progress;
    const RecordMark& last = read.last_record;
    if (const std::optional<RecordMark>& record = found[i].record;
        record && record->offset == last.offset) {
      CompareRecords(read, *record, breaks[i]);
      continue;
    }
    CompareIds(read, breaks[i]);
    // Compaction has taken the record, but the broker still knows where its
    // epoch ends. Without a new leader, nothing can have been truncated.
    if (last_records.contains(i) &&
        HasComparableEpoch(read, breaks[i].log_id) &&
        last.leader_epoch != partitions[i].held->leader_epoch)
      epoch_ends[i] = {.offset = last.offset + 1,
                       .topic_id = read.log_id.topic,
                       .previous_record_epoch = last.leader_epoch};
  }

  WEIR_ASSIGN_OR_RETURN(found, Probe(partitions, epoch_ends).Run(log, stop));
  for (const auto& [i, answer] : found) {
    if (answer.is_truncated)
      SetReplaced(
          Cat(kRecreatedOrTruncated, "a new leader has dropped offset ",
              partitions[i].progress->last_record.offset, ", which was read"),
          breaks[i]);
  }
  return breaks;
}

}  // namespace weir
