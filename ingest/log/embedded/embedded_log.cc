#include "ingest/log/embedded/embedded_log.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "common/base/bytes.h"
#include "common/base/mutex.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "ingest/log/embedded/embedded_partition.h"

namespace weir {

namespace {

// A reader holds one frame, and each frame costs a sync.
constexpr size_t kFrameBytes = 2 << 20;
constexpr size_t kMaxRecordBytes = 256 << 20;
// A record starts with the size of its value, above these flags.
constexpr uint64_t kHasKey = 1, kIsNull = 2, kFlagBits = 2;
// Every partition up to the highest is polled.
constexpr int32_t kMaxPartitions = 1024;
// How long an idle reader sleeps between looks at the files.
constexpr int64_t kIdleNs = 10 * kMillisecond;

std::string TopicDir(const std::string& topic) {
  return Cat(kEmbeddedLogDir, '/', EscapeName(topic));
}

// No topic's name starts with a dot once it is escaped.
const std::string kPinFile = kEmbeddedLogDir + "/.pin";

EmbeddedPartition OpenPartition(FileSystem& fs,
                                const TopicPartition& partition) {
  return {fs, Cat(TopicDir(partition.topic), '/', partition.partition)};
}

class EmbeddedReader final : public LogReader {
 public:
  explicit EmbeddedReader(FileSystem& fs) : fs_(fs) {}

  Status AddAt(const TopicPartition& partition,
               const ReadPosition& position) override {
    const Offset offset = position.offset;
    Slot& slot = slots_.emplace_back(OpenPartition(fs_, partition), offset);
    WEIR_RETURN_IF_ERROR(slot.partition.Seek(offset));
    if (slot.partition.next_offset() <= offset) return OkStatus();
    return OutOfRange("the log no longer holds offset ", offset, " of ",
                      partition.ToString());
  }

  void Poll(int64_t timeout_ns, RecordSink& sink) override {
    bool any = false;
    for (size_t slot = 0; slot < slots_.size() && !failed_; ++slot) {
      EmbeddedPartition& partition = slots_[slot].partition;
      const Offset offset = partition.next_offset();
      const StatusOr<bool> found = partition.Next(frame_);
      // Damage to a seal costs no record.
      failed_ = !found.ok() && !(absl::IsDataLoss(found.status()) &&
                                 partition.next_offset() == offset);
      if (failed_) return sink.OnError(slot, found.status());
      any |= found.value_or(true);
      ByteReader payload(frame_.payload);
      for (uint32_t i = 0; found.value_or(false) && i < frame_.records; ++i) {
        Record record = {frame_.first_offset + i, frame_.timestamp_ns};
        record.is_format1 = frame_.version == 1;
        const uint64_t head = payload.Varint();
        if ((head & kHasKey) != 0) record.key = payload.Sized();
        if ((head & kIsNull) == 0)
          record.value = payload.Bytes(head >> kFlagBits);
        if (record.offset >= slots_[slot].first_wanted)
          sink.OnRecord(slot, record);
      }
    }
    if (!any)
      std::this_thread::sleep_for(
          std::chrono::nanoseconds(std::min(timeout_ns, kIdleNs)));
  }

 private:
  struct Slot {
    EmbeddedPartition partition;
    Offset first_wanted;
  };

  FileSystem& fs_;
  std::vector<Slot> slots_;
  Frame frame_;
  bool failed_ = false;
};

class EmbeddedWriter final : public LogWriter {
 public:
  explicit EmbeddedWriter(EmbeddedPartition partition)
      : partition_(std::move(partition)) {}

  Status SendKeyed(std::string_view key,
                   std::optional<std::string_view> value) override {
    WEIR_RETURN_IF_ERROR(Hold(key, value));
    return payload_.size() >= kFrameBytes ? Flush() : OkStatus();
  }

  Status Commit(std::span<const std::string> values) override {
    for (const std::string& value : values)
      WEIR_RETURN_IF_ERROR(Hold("", value));
    return Flush();
  }

  Status Flush() override {
    if (records_ == 0) return OkStatus();
    WEIR_RETURN_IF_ERROR(partition_.Append(records_, payload_));
    records_ = 0;
    payload_.clear();
    return OkStatus();
  }

 private:
  Status Hold(std::string_view key, std::optional<std::string_view> value) {
    const std::string_view bytes = value.value_or("");
    if (key.size() + bytes.size() > kMaxRecordBytes) {
      return InvalidArgument(
          "a record of ", FormatBytes(key.size() + bytes.size()),
          " is over the limit of ", FormatBytes(kMaxRecordBytes));
    }
    PutVarint(payload_, bytes.size() << kFlagBits |
                            (key.empty() ? 0 : kHasKey) |
                            (value ? 0 : kIsNull));
    if (!key.empty()) PutSized(payload_, key);
    payload_.append(bytes);
    ++records_;
    return OkStatus();
  }

  EmbeddedPartition partition_;
  uint32_t records_ = 0;
  std::string payload_;
};

class EmbeddedLog final : public Log {
 public:
  EmbeddedLog(std::shared_ptr<FileSystem> fs, LogRetention retention)
      : fs_(std::move(fs)), retention_(retention) {}

  StatusOr<std::vector<OffsetRange>> Describe(
      const std::string& topic) override {
    WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> names,
                          fs_->List(TopicDir(topic)));
    // Partition 0 always exists, so a first record is read without delay.
    int64_t partitions = 1;
    for (const std::string& name : names) {
      const int64_t number = ParseInt(name).value_or(0);
      if (number < kMaxPartitions)
        partitions = std::max(partitions, number + 1);
    }
    const MutexLock lock(mutex_);
    std::vector<OffsetRange> ranges;
    for (TopicPartition next = {topic}; next.partition < partitions;
         ++next.partition) {
      EmbeddedPartition& end = TailOf(next);
      WEIR_RETURN_IF_ERROR(end.Seek(kMaxTime));
      WEIR_ASSIGN_OR_RETURN(const std::vector<Offset> files, end.ListFiles());
      ranges.push_back(
          {files.empty() ? Offset() : files[0], end.next_offset()});
    }
    return ranges;
  }

  StatusOr<std::vector<std::string>> ListTopics() override {
    WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> names,
                          fs_->List(kEmbeddedLogDir));
    std::vector<std::string> topics;
    for (const std::string& name : names) {
      if (const auto topic = UnescapeName(name); topic && IsValidUtf8(*topic))
        topics.push_back(*topic);
    }
    return topics;
  }

  StatusOr<std::vector<Offset>> FindTime(const std::string& topic,
                                         int64_t time) override {
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                          Describe(topic));
    std::vector<Offset> offsets;
    for (TopicPartition next = {topic}; next.partition < std::ssize(ranges);
         ++next.partition) {
      EmbeddedPartition partition = OpenPartition(*fs_, next);
      WEIR_RETURN_IF_ERROR(partition.SeekTime(time));
      offsets.push_back(partition.next_offset());
    }
    return offsets;
  }

  StatusOr<std::unique_ptr<LogReader>> NewReader(
      size_t /*memory_bytes*/) override {
    return std::make_unique<EmbeddedReader>(*fs_);
  }

  StatusOr<std::unique_ptr<LogWriter>> NewWriter(
      const std::string& topic, std::optional<int32_t> partition) override {
    if (partition >= kMaxPartitions)
      return InvalidArgument("the embedded log has partitions 0 to ",
                             kMaxPartitions - 1);
    return std::make_unique<EmbeddedWriter>(
        OpenPartition(*fs_, {topic, partition.value_or(0)}));
  }

  Status Trim(const std::map<TopicPartition, Offset>& committed) override {
    WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<FileLock> pin, OpenPin());
    if (!pin->TryLockExclusive()) return OkStatus();
    const MutexLock lock(mutex_);
    for (const auto& [partition, offset] : committed)
      WEIR_RETURN_IF_ERROR(
          TailOf(partition).Trim(offset, retention_, NowNanos()));
    return OkStatus();
  }

  StatusOr<std::shared_ptr<void>> Pin() override {
    WEIR_ASSIGN_OR_RETURN(std::shared_ptr<FileLock> pin, OpenPin());
    WEIR_RETURN_IF_ERROR(pin->LockShared());
    return std::shared_ptr<void>(std::move(pin));
  }

 private:
  StatusOr<std::unique_ptr<FileLock>> OpenPin() {
    if (!fs_->Size(kPinFile).ok())
      WEIR_RETURN_IF_ERROR(fs_->Append(kPinFile, ""));
    return fs_->OpenLock(kPinFile);
  }

  EmbeddedPartition& TailOf(const TopicPartition& partition)
      WEIR_REQUIRES(mutex_) {
    return ends_.try_emplace(partition, OpenPartition(*fs_, partition))
        .first->second;
  }

  const std::shared_ptr<FileSystem> fs_;
  const LogRetention retention_;
  Mutex mutex_;
  std::map<TopicPartition, EmbeddedPartition> ends_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<Log> OpenEmbeddedLog(std::shared_ptr<FileSystem> fs,
                                     LogRetention retention) {
  return std::make_unique<EmbeddedLog>(std::move(fs), retention);
}

Status VerifyEmbeddedLog(const std::shared_ptr<FileSystem>& fs,
                         const std::function<void(const Status&)>& report) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> topics,
                        fs->List(kEmbeddedLogDir));
  for (const std::string& topic : topics) {
    const std::string dir = Cat(kEmbeddedLogDir, '/', topic);
    WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> numbers,
                          fs->List(dir));
    for (const std::string& number : numbers) {
      EmbeddedPartition partition(*fs, Cat(dir, '/', number));
      WEIR_RETURN_IF_ERROR(partition.Seek(-1));
      Frame frame;
      for (StatusOr<bool> found = true; found.value_or(true);) {
        found = partition.Next(frame);
        if (absl::IsDataLoss(found.status())) {
          report(found.status());
        } else {
          WEIR_RETURN_IF_ERROR(absl::IsOutOfRange(found.status())
                                   ? partition.Seek(-1)
                                   : found.status());
        }
      }
    }
  }
  return OkStatus();
}

}  // namespace weir
