#include "pipeline/cluster/control/control_log.h"

#include <string_view>
#include <vector>

#include "common/base/hash.h"
#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/rpc/cluster_config.h"
#include "pipeline/engine/commit/recovery.h"
#include "storage/fs/chunk_file.h"

namespace weir {
namespace {

constexpr size_t kFetchBytes = 4 << 20;
// How soon a wait notices its stop flag.
constexpr int64_t kStopCheckNs = 20 * kMillisecond;

}  // namespace

Status ControlLog::Load() {
  const StatusOr<std::string> bytes = fs_.Read(kClusterFile);
  if (absl::IsNotFound(bytes.status())) return OkStatus();
  WEIR_RETURN_IF_ERROR(bytes.status());
  const StatusOr<std::string_view> content = StripChecksum(*bytes);
  v1::ControlSnapshot snapshot;
  if (!content.ok() || !snapshot.ParseFromString(std::string(*content))) {
    LogWarning(fs_.Describe(kClusterFile),
               " is damaged, and is read again from topic ", topic_);
    return OkStatus();
  }
  ClusterState state;
  WEIR_RETURN_IF_ERROR(Apply(snapshot.state(), state));
  state.version = snapshot.version();
  const MutexLock saving(save_mutex_);
  const MutexLock lock(mutex_);
  // A copy in an older format may hold deleted values, and is written again.
  if (snapshot.state().format() == kFormatVersion)
    saved_version_ = state.version;
  state_ = std::make_shared<const ClusterState>(std::move(state));
  next_offset_ = Offset(snapshot.next_offset());
  return OkStatus();
}

Status ControlLog::Save() {
  const MutexLock saving(save_mutex_);
  v1::ControlSnapshot snapshot;
  MutexLock lock(mutex_);
  const State state = state_;
  snapshot.set_next_offset(next_offset_);
  lock.Unlock();
  if (state->version == saved_version_) return OkStatus();
  snapshot.set_version(state->version);
  *snapshot.mutable_state() =
      Difference({}, *state).value_or(v1::ControlRecord());
  std::string bytes = snapshot.SerializeAsString();
  AppendChecksum(bytes, 0);
  WEIR_RETURN_IF_ERROR(ReplaceFile(fs_, kClusterFile, bytes));
  saved_version_ = state->version;
  return OkStatus();
}

ControlLog::State ControlLog::state() const {
  const MutexLock lock(mutex_);
  return state_;
}

ControlLog::State ControlLog::StateAfter(uint64_t version,
                                         int64_t timeout_ns) const {
  MutexLock lock(mutex_);
  changed_.WaitFor(lock, timeout_ns, [&]() WEIR_REQUIRES(mutex_) {
    return state_->version > version;
  });
  return state_;
}

Status ControlLog::ApplyRecord(const Record& record) {
  v1::ControlRecord change;
  if (!change.ParseFromString(std::string(record.value.value_or(""))) ||
      change.nonce() == 0) {
    LogWarning("offset ", record.offset, " of topic ", topic_,
               " is no record of weir's, and is passed over");
    return OkStatus();
  }
  ClusterState next = *state();
  if (change.base() > next.version ||
      (change.base() > 0 && change.cluster_id() != next.settings.cluster_id()))
    return FailedPrecondition("it holds the records of another cluster than ",
                              fs_.Describe(""));
  if (change.base() < next.version) return OkStatus();
  WEIR_RETURN_IF_ERROR(Apply(change, next));
  const MutexLock lock(mutex_);
  state_ = std::make_shared<const ClusterState>(std::move(next));
  proposal_won_ |= change.nonce() == proposed_nonce_;
  return OkStatus();
}

void ControlLog::OnRecord(size_t slot, const Record& record) {
  if (reader_error_.ok()) reader_error_ = ApplyRecord(record);
  OnPosition(slot, record.offset + 1);
}

void ControlLog::OnPosition(size_t /*slot*/, Offset next_offset) {
  const MutexLock lock(mutex_);
  if (reader_error_.ok()) next_offset_ = next_offset;
  changed_.NotifyAll();
}

void ControlLog::OnError(std::optional<size_t> /*slot*/, const Status& error) {
  reader_error_.Update(Unavailable(error.message()));
}

Status ControlLog::Connect() {
  WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                        log_.Describe(topic_));
  MutexLock lock(mutex_);
  const Offset offset = next_offset_;
  lock.Unlock();
  const OffsetRange held = ranges.empty() ? OffsetRange{} : ranges[0];
  if (!held.known || (ranges.empty() && offset == 0))
    return Unavailable("it has no leader");
  if (offset > held.end)
    return FailedPrecondition(
        "it was deleted or cut short, since ", fs_.Describe(""), " has read ",
        offset, " of its records and it has ", held.end,
        "; restore it, or point `kafka` at the brokers that have it");
  if (offset < held.first)
    return FailedPrecondition(
        "it has lost its first ", held.first,
        " records; set its retention.ms to -1, and copy the file `",
        kClusterFile, "` from the data directory of another node");
  WEIR_ASSIGN_OR_RETURN(reader_, log_.NewReader(kFetchBytes));
  return reader_->Add({topic_, 0}, offset);
}

StatusOr<int64_t> ControlLog::Step() {
  if (reader_ == nullptr) reader_error_ = Connect();
  if (reader_error_.ok()) reader_->Poll(50 * kMillisecond, *this);
  if (reader_error_.ok()) return 0;
  reader_.reset();
  // Whoever needs the topic meanwhile reports an outage.
  if (absl::IsUnavailable(reader_error_)) return 100 * kMillisecond;
  return Annotate(reader_error_, "cannot use topic ", topic_);
}

Status ControlLog::Follow(const StopFlag& stop) {
  StatusOr<int64_t> pause = Step();
  while (pause.ok() && scheduler_.Sleep(*pause, stop)) pause = Step();
  reader_.reset();
  return pause.status();
}

StatusOr<ControlLog::State> ControlLog::Await(uint64_t version, Offset offset,
                                              const StopFlag& stop) const {
  MutexLock lock(mutex_);
  for (bool stopped = false;
       state_->version < version || next_offset_ < offset;) {
    if (stopped)
      return Unavailable("topic ", topic_,
                         " has not been read to its end in time");
    changed_.WaitFor(lock, scheduler_.RealTimeout(kStopCheckNs));
    lock.Unlock();
    stopped = !scheduler_.Sleep(0, stop);
    lock.Lock();
  }
  return state_;
}

StatusOr<ControlLog::State> ControlLog::AwaitVersion(
    uint64_t version, const StopFlag& stop) const {
  return Await(version, 0, stop);
}

StatusOr<Offset> ControlLog::FindEnd() const { return log_.EndOf({topic_, 0}); }

StatusOr<ControlLog::State> ControlLog::AwaitOffset(
    Offset end, const StopFlag& stop) const {
  return Await(0, end, stop);
}

StatusOr<ControlLog::State> ControlLog::CatchUp(const StopFlag& stop) const {
  WEIR_ASSIGN_OR_RETURN(const OffsetRange held, log_.RangeOf({topic_, 0}));
  return AwaitOffset(held.end, stop);
}

Status ControlLog::Append(const v1::ControlRecord& record, const StopFlag& stop,
                          std::unique_ptr<LogWriter>& writer) {
  // A writer that has failed would send its record again with the next.
  std::unique_ptr<LogWriter> used = std::move(writer);
  if (used == nullptr) {
    WEIR_ASSIGN_OR_RETURN(used, log_.NewWriter(topic_, 0));
  }
  used->GiveUpWhen(stop);
  WEIR_RETURN_IF_ERROR(used->Send(record.SerializeAsString()));
  WEIR_RETURN_IF_ERROR(used->Flush());
  writer = std::move(used);
  return OkStatus();
}

StatusOr<ControlLog::Race> ControlLog::Propose(v1::ControlRecord record,
                                               const StopFlag& stop) {
  record.set_nonce(RandomId() | 1);
  MutexLock lock(mutex_);
  for (bool stopped = false; proposed_nonce_ != 0;) {
    if (stopped)
      return Unavailable("an earlier change is still waiting for Kafka");
    changed_.WaitFor(lock, scheduler_.RealTimeout(kStopCheckNs));
    lock.Unlock();
    stopped = !scheduler_.Sleep(0, stop);
    lock.Lock();
  }
  if (state_->version != record.base()) return Race::kLost;
  proposed_nonce_ = record.nonce();
  proposal_won_ = false;
  std::unique_ptr<LogWriter> writer = std::move(writer_);
  lock.Unlock();

  Status status = Annotate(Append(record, stop, writer),
                           "the change may or may not take effect");
  if (status.ok()) status = AwaitVersion(record.base() + 1, stop).status();

  lock.Lock();
  writer_ = std::move(writer);
  proposed_nonce_ = 0;
  changed_.NotifyAll();
  WEIR_RETURN_IF_ERROR(status);
  return proposal_won_ ? Race::kWon : Race::kLost;
}

StatusOr<ControlLog::State> ControlLog::Change(
    const std::function<Status(ClusterState&)>& edit, const StopFlag& stop) {
  while (true) {
    State before = state();
    ClusterState after = *before;
    WEIR_RETURN_IF_ERROR(edit(after));
    std::optional<v1::ControlRecord> record = Difference(*before, after);
    if (!record) return before;
    WEIR_ASSIGN_OR_RETURN(const Race race, Propose(*std::move(record), stop));
    if (race == Race::kWon) return state();
  }
}

}  // namespace weir
