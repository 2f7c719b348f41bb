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
constexpr std::chrono::milliseconds kLookInterval(20);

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
  // A copy in an older format may hold deleted values, and is written again.
  if (snapshot.state().format() == kFormatVersion)
    saved_version_ = state.version;
  state_ = std::make_shared<const ClusterState>(std::move(state));
  next_offset_ = snapshot.next_offset();
  return OkStatus();
}

Status ControlLog::Save() {
  const MutexLock alone(save_mutex_);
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
  changed_.WaitFor(lock, timeout_ns, [&] { return state_->version > version; });
  return state_;
}

Status ControlLog::Take(const Record& record) {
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
  if (change.nonce() == open_nonce_) open_nonce_ = 0;
  return OkStatus();
}

void ControlLog::OnRecord(size_t slot, const Record& record) {
  if (error_.ok()) error_ = Take(record);
  OnPosition(slot, record.offset + 1);
}

void ControlLog::OnPosition(size_t /*slot*/, int64_t next_offset) {
  const MutexLock lock(mutex_);
  if (error_.ok()) next_offset_ = next_offset;
  changed_.NotifyAll();
}

void ControlLog::OnError(std::optional<size_t> /*slot*/, const Status& error) {
  error_.Update(Unavailable(error.message()));
}

Status ControlLog::ReadOn(const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                        log_.Describe(topic_));
  // Only this thread changes it.
  const int64_t offset = next_offset_;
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
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<LogReader> reader,
                        log_.NewReader(kFetchBytes));
  error_ = reader->Add({topic_, 0}, offset);
  while (error_.ok() && !stop.IsSet()) reader->Poll(50 * kMillisecond, *this);
  return error_;
}

Status ControlLog::Follow(const StopFlag& stop) {
  do {
    // Whoever needs the topic meanwhile reports an outage.
    if (const Status status = ReadOn(stop); !absl::IsUnavailable(status))
      return Annotate(status, "cannot use topic ", topic_);
  } while (stop.Sleep(100 * kMillisecond));
  return OkStatus();
}

StatusOr<ControlLog::State> ControlLog::Await(
    const std::function<bool()>& reached, const StopFlag& stop) const {
  while (true) {
    MutexLock lock(mutex_);
    if (changed_.WaitFor(lock, std::chrono::nanoseconds(kLookInterval).count(),
                         reached))
      return state_;
    lock.Unlock();
    if (stop.IsSet())
      return Unavailable("topic ", topic_,
                         " has not been read to its end in time");
  }
}

StatusOr<ControlLog::State> ControlLog::AwaitVersion(
    uint64_t version, const StopFlag& stop) const {
  return Await([&] { return state_->version >= version; }, stop);
}

StatusOr<int64_t> ControlLog::FindEnd() const {
  return log_.EndOf({topic_, 0});
}

StatusOr<ControlLog::State> ControlLog::AwaitOffset(
    int64_t end, const StopFlag& stop) const {
  return Await([&] { return next_offset_ >= end; }, stop);
}

StatusOr<ControlLog::State> ControlLog::CatchUp(const StopFlag& stop) const {
  WEIR_ASSIGN_OR_RETURN(const OffsetRange held, log_.RangeOf({topic_, 0}));
  return AwaitOffset(held.end, stop);
}

Status ControlLog::Append(const v1::ControlRecord& record,
                          const StopFlag& stop) {
  // One that has failed would send its record again with the next.
  std::unique_ptr<LogWriter> writer = std::move(writer_);
  if (writer == nullptr) {
    WEIR_ASSIGN_OR_RETURN(writer, log_.NewWriter(topic_, 0));
  }
  writer->GiveUpWhen(stop);
  WEIR_RETURN_IF_ERROR(writer->Send(record.SerializeAsString()));
  WEIR_RETURN_IF_ERROR(writer->Flush());
  writer_ = std::move(writer);
  return OkStatus();
}

StatusOr<ControlLog::State> ControlLog::Change(
    const std::function<Status(ClusterState&)>& edit, const StopFlag& stop) {
  for (State before = state();;) {
    ClusterState after = *before;
    WEIR_RETURN_IF_ERROR(edit(after));
    std::optional<v1::ControlRecord> record = Difference(*before, after);
    if (!record) return before;
    std::unique_lock turn(change_mutex_, std::defer_lock);
    while (!turn.try_lock_until(std::chrono::system_clock::now() +
                                kLookInterval)) {
      if (stop.IsSet())
        return Unavailable("an earlier change is still waiting for Kafka");
    }
    record->set_nonce(RandomId() | 1);
    MutexLock lock(mutex_);
    open_nonce_ = record->nonce();
    const bool outdated = state_ != before;
    lock.Unlock();
    if (!outdated)
      WEIR_RETURN_IF_ERROR(Annotate(Append(*record, stop),
                                    "the change may or may not take effect"));
    WEIR_ASSIGN_OR_RETURN(before, AwaitVersion(before->version + 1, stop));
    lock.Lock();
    if (open_nonce_ == 0) return before;
  }
}

}  // namespace weir
