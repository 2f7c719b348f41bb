#include "pipeline/runtime/consumer.h"
#include "ingest/formats/new_decoder.h"

namespace weir {

namespace {

// How soon an idle consumer notices a new partition, or the end.
constexpr int64_t kPollNs = 20 * kMillisecond;

}  // namespace

Consumer::Consumer(Log& log, size_t fetch_bytes, Intake& intake,
                   PartitionWatcher& watcher, const StopFlag& stop)
    : log_(log),
      fetch_bytes_(fetch_bytes),
      intake_(intake),
      watcher_(watcher),
      stop_(stop),
      chunk_(intake.series()) {}

void Consumer::Assign(Assignment assignment) {
  const MutexLock lock(mutex_);
  assigned_.push_back(std::move(assignment));
}

Status Consumer::TakeAssignments() {
  MutexLock lock(mutex_);
  const std::vector<Assignment> taken = std::exchange(assigned_, {});
  lock.Unlock();
  for (const Assignment& assignment : taken) {
    if (reader_ == nullptr) {
      WEIR_ASSIGN_OR_RETURN(reader_, log_.NewReader(fetch_bytes_));
    }
    std::unique_ptr<Decoder>& decoder = decoders_[assignment.source];
    if (decoder == nullptr)
      decoder = NewDecoder(*assignment.source, intake_.catalog(), chunk_);
    slots_.push_back({assignment, decoder.get()});
    if (reader_error_.ok())
      OnError(slots_.size() - 1,
              reader_->AddAt(assignment.partition,
                             {assignment.first_offset, assignment.topic_id,
                              assignment.verified_epoch}));
  }
  return OkStatus();
}

StatusOr<int64_t> Consumer::Step() {
  WEIR_RETURN_IF_ERROR(TakeAssignments());
  if (reader_ == nullptr) return kPollNs;
  if (reader_error_.ok()) reader_->Poll(kPollNs, *this);
  Submit();
  WEIR_RETURN_IF_ERROR(failure_);
  if (!reader_error_.ok()) GiveBack();
  // Closing a reader takes a moment, so the threads do that side by side.
  if (stop_.IsSet()) reader_.reset();
  return 0;
}

void Consumer::OnRecord(size_t slot, const Record& record) {
  if (stop_.IsSet() || !failure_.ok() || !reader_error_.ok()) return;
  Assignment& assignment = slots_[slot].assignment;
  if (record.offset >= assignment.end_offset)
    return OnPosition(slot, record.offset);
  if (assignment.gaps.is_active()) [[unlikely]]
    assignment.gaps.OnRecord(record, chunk_);
  if (!assignment.backfilled.empty() &&
      assignment.backfilled.Contains(record.offset)) [[unlikely]]
    return chunk_.BeginRecord(assignment.source_partition, record);
  if (assignment.source->from_api()) [[unlikely]] {
    if (failure_ = intake_.AwaitSchemas(record); !failure_.ok()) return;
  }
  if (const Status status =
          slots_[slot].decoder->Decode(assignment.source_partition, record);
      !status.ok()) [[unlikely]]
    return OnError(slot, status);
  if (chunk_.bytes() >= intake_.budget().chunk()) Submit();
}

void Consumer::OnPosition(size_t slot, Offset next_offset) {
  // Once stopping, records have been passed over.
  if (stop_.IsSet() || !failure_.ok() || !reader_error_.ok()) return;
  Assignment& assignment = slots_[slot].assignment;
  next_offset = std::min(next_offset, assignment.end_offset);
  if (assignment.gaps.is_active())
    assignment.gaps.OnPosition(next_offset, chunk_);
  chunk_.SkipTo(assignment.source_partition, next_offset);
}

void Consumer::OnIncompleteRecord(size_t slot, Offset offset) {
  if (stop_.IsSet() || !failure_.ok() || !reader_error_.ok()) return;
  chunk_.BeginRecord(slots_[slot].assignment.source_partition,
                     {.offset = offset});
  chunk_.Reject(
      DataLoss("the log lacks a part of this large write: either the write "
               "failed and was never acknowledged, or its start has expired"),
      "");
}

void Consumer::OnError(std::optional<size_t> slot, const Status& error) {
  if (!reader_error_.ok()) return;
  reader_error_ = error;
  failed_slot_ = slot;
}

void Consumer::Submit() {
  if (!chunk_.empty()) failure_.Update(intake_.Take(chunk_.Take()));
  chunk_.UseSeriesTable(intake_.series());
}

void Consumer::GiveBack() {
  reader_.reset();
  for (size_t slot = 0; slot < slots_.size(); ++slot)
    watcher_.TakeBack(slots_[slot].assignment.source_partition,
                      slot == failed_slot_ ? reader_error_ : OkStatus());
  slots_.clear();
  reader_error_ = OkStatus();
}

void AssignRoundRobin(Assignment assignment, std::deque<Consumer>& consumers,
                      size_t& turn) {
  // The API's writes may never come, so they do not use up a consumer's turn.
  Consumer& consumer = assignment.source->from_api()
                           ? consumers.back()
                           : consumers[turn++ % consumers.size()];
  consumer.Assign(std::move(assignment));
}

}  // namespace weir
