#include "pipeline/source/continuity.h"

#include <map>

#include "common/base/text.h"

namespace weir {

namespace {

constexpr int64_t kPatienceNs = 20 * kSecond;
constexpr size_t kReaderBytes = 1 << 20;

// Reads the record at each of some marks.
class Probe final : private RecordSink {
 public:
  // By the index of the partition: whether the record is the same. Those that
  // are compacted away or damaged are left out.
  using Answers = std::map<size_t, bool>;

  Probe(const std::vector<InspectedPartition>& partitions,
        std::vector<size_t> wanted)
      : partitions_(partitions), open_(std::move(wanted)) {}

  StatusOr<Answers> Run(Log& log, const StopFlag& stop) {
    const int64_t deadline = SteadyNanos() + kPatienceNs;
    while (!open_.empty()) {
      WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogReader> reader,
                            log.NewReader(kReaderBytes));
      slots_ = open_;
      for (const size_t i : slots_)
        WEIR_RETURN_IF_ERROR(
            reader->Add(partitions_[i].partition, MarkOfPartition(i).offset));
      for (error_ = OkStatus(); error_.ok() && !open_.empty();) {
        if (stop.IsSet()) return Cancelled("weir is stopping");
        if (SteadyNanos() > deadline)
          return Unavailable("the log does not send the last record read of ",
                             partitions_[open_[0]].partition.ToString());
        reader->Poll(20 * kMillisecond, *this);
      }
      if (!absl::IsDataLoss(error_)) WEIR_RETURN_IF_ERROR(error_);
    }
    return answers_;
  }

 private:
  RecordMark MarkOfPartition(size_t i) const {
    return partitions_[i].progress->last_record;
  }

  void OnRecord(size_t slot, const Record& record) override {
    const size_t i = slots_[slot];
    if (std::erase(open_, i) > 0 && record.offset == MarkOfPartition(i).offset)
      answers_[i] = MarkOf(record) == MarkOfPartition(i);
  }
  void OnPosition(size_t slot, int64_t /*next_offset*/) override {
    std::erase(open_, slots_[slot]);
  }
  void OnError(std::optional<size_t> slot, const Status& error) override {
    error_ = error;
    if (slot && absl::IsDataLoss(error)) std::erase(open_, slots_[*slot]);
  }

  const std::vector<InspectedPartition>& partitions_;
  std::vector<size_t> open_;
  std::vector<size_t> slots_;
  Answers answers_;
  Status error_;
};

}  // namespace

std::string ResetCommand(const TopicPartition& partition) {
  return Cat("weir reset --topic ", ShellWord(partition.topic), " --partition ",
             partition.partition, " --to");
}

std::string Break::Explain(const InspectedPartition& partition) const {
  const std::string reset = ResetCommand(partition.partition);
  if (kind == Kind::kExpired)
    return Cat(cause, "; accept the loss with `", reset, " earliest`");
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
  const int64_t next = partition.progress ? partition.progress->next_offset : 0;
  if (!partition.held)
    return next == 0 ? Break{}
                     : Break{Break::Kind::kReplaced,
                             "the log no longer has this partition"};
  if (!partition.held->known) return {};
  if (!partition.progress) return {};
  const OffsetRange held = *partition.held;
  if (next > held.end)
    return {Break::Kind::kReplaced,
            Cat("the log was recreated or truncated: it ends at offset ",
                held.end, ", and was read up to ", next)};
  if (next < held.first)
    return {Break::Kind::kExpired, Cat("offsets ", next, " to ", held.first - 1,
                                       " expired before they were read")};
  return {};
}

StatusOr<std::vector<Break>> FindBreaks(
    Log& log, const std::vector<InspectedPartition>& partitions,
    const StopFlag& stop) {
  std::vector<Break> breaks;
  std::vector<size_t> wanted;
  for (const InspectedPartition& one : partitions) {
    WEIR_RETURN_IF_ERROR(CheckLeader(one));
    if (breaks.emplace_back(FindBreakByOffsets(one)).kind !=
            Break::Kind::kNone ||
        !one.held || !one.progress)
      continue;
    if (one.progress->last_record.offset >= one.held->first)
      wanted.push_back(breaks.size() - 1);
  }
  WEIR_ASSIGN_OR_RETURN(const Probe::Answers same,
                        Probe(partitions, wanted).Run(log, stop));
  std::map<std::string, uint64_t> log_ids;
  for (size_t i = 0; i < partitions.size(); ++i) {
    const std::string& topic = partitions[i].partition.topic;
    if (!log_ids.contains(topic)) {
      WEIR_ASSIGN_OR_RETURN(const uint64_t identity, log.Identify(topic));
      log_ids[topic] = identity;
    }
    const uint64_t log_id = log_ids[topic];
    const PartitionProgress read =
        partitions[i].progress.value_or(PartitionProgress{});
    // The same record on another cluster is a mirror with the same offsets.
    if (same.contains(i) && !same.at(i)) {
      breaks[i] = {Break::Kind::kReplaced,
                   Cat("the log was recreated or truncated: offset ",
                       read.last_record.offset,
                       " holds another record than was read there")};
    } else if (!same.contains(i) && read.next_offset > 0 && read.log_id != 0 &&
               log_id != 0 && read.log_id != log_id) {
      breaks[i] = {Break::Kind::kReplaced,
                   "the brokers belong to another Kafka cluster than the one "
                   "that was read"};
    }
    breaks[i].log_id = log_id;
  }
  return breaks;
}

}  // namespace weir
