#include "ingest/log/embedded/embedded_partition.h"

#include <algorithm>
#include <span>

#include "common/base/hash.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "storage/fs/chunk_file.h"

namespace weir {

namespace {

// Finding an offset walks the headers of one file.
constexpr uint64_t kFileBytes = 16 << 20;
constexpr size_t kHeaderBytes = FrameHeader::kBytes;

}  // namespace

std::string EmbeddedPartition::Path(Offset first_offset) const {
  return Cat(dir_, '/', Hex16(first_offset), ".log");
}

StatusOr<std::vector<Offset>> EmbeddedPartition::ListFiles() const {
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> names, fs_->List(dir_));
  std::vector<Offset> files;
  for (const std::string& name : names) {
    const auto first = name.size() == 20 && name.ends_with(".log")
                           ? ParseHex16(name.substr(0, 16))
                           : std::nullopt;
    if (first) files.push_back(Offset(*first));
  }
  return files;
}

StatusOr<std::unique_ptr<FileLock>> EmbeddedPartition::OpenLock() {
  return fs_->OpenLock(dir_ + "/lock");
}

template <typename Read>
auto EmbeddedPartition::RetryLocked(Read read) {
  auto result = read();
  if (result.ok()) return result;
  const StatusOr<std::unique_ptr<FileLock>> lock = OpenLock();
  return lock.ok() && (*lock)->LockShared().ok() ? read() : result;
}

void EmbeddedPartition::MoveTo(FrameLocation location) {
  if (location.file != file_ || location.position == 0) synced_ = 0;
  file_ = location.file;
  position_ = location.position;
  next_offset_ = location.offset;
  end_checked_ = false;
}

Status EmbeddedPartition::Seek(Offset offset) {
  return RetryLocked([&] { return SeekUnlocked(offset); });
}

Status EmbeddedPartition::SeekUnlocked(Offset offset) {
  // Its file may have gone meanwhile.
  if (positioned_ && position_ > 0 && offset >= next_offset_ &&
      SkipTo(offset).ok())
    return OkStatus();
  WEIR_ASSIGN_OR_RETURN(const std::vector<Offset> files, ListFiles());
  Offset file = files.empty() ? Offset() : files[0];
  for (const Offset first : files) file = first <= offset ? first : file;
  MoveTo({file, 0, file});
  positioned_ = true;
  return SkipTo(offset);
}

Status EmbeddedPartition::SkipTo(Offset offset) {
  while (true) {
    const StatusOr<std::optional<FrameHeader>> header = Peek(nullptr);
    if (!header.ok() && after_damage_) {
      // If the offset is among the damage, it is for Next() to report.
      if (after_damage_->offset > offset) return OkStatus();
      MoveTo(*after_damage_);
      continue;
    }
    if (!header.ok() || !*header ||
        (*header)->first_offset + (*header)->records > offset)
      return header.status();
    Pass(**header);
  }
}

Status EmbeddedPartition::SeekTime(int64_t time) {
  positioned_ = false;
  WEIR_RETURN_IF_ERROR(Seek(0));
  while (true) {
    WEIR_ASSIGN_OR_RETURN(const auto header,
                          RetryLocked([&] { return Peek(nullptr); }));
    if (!header || header->timestamp_ns >= time) return OkStatus();
    Pass(*header);
  }
}

StatusOr<std::optional<FrameHeader>> EmbeddedPartition::Peek(
    std::string* payload) {
  after_damage_.reset();
  const std::string path = Path(file_);
  const StatusOr<uint64_t> size = fs_->Size(path);
  const bool missing = absl::IsNotFound(size.status());
  if (!missing) WEIR_RETURN_IF_ERROR(size.status());
  if ((missing || *size == position_) && next_offset_ != file_ &&
      fs_->Size(Path(next_offset_)).ok()) {
    MoveTo({next_offset_, 0, next_offset_});
    return Peek(payload);
  }
  if (missing && next_offset_ > 0)
    return OutOfRange(fs_->Describe(path), " is gone");
  if (size.value_or(0) < position_)
    return OutOfRange(fs_->Describe(path), " was cut short before byte ",
                      position_);
  if (size.value_or(0) == position_) {
    if (!end_checked_) WEIR_RETURN_IF_ERROR(CheckTail(position_, position_));
    end_checked_ = true;
    return std::nullopt;
  }

  std::string bytes;
  WEIR_RETURN_IF_ERROR(fs_->ReadAt(
      path, position_, std::min(kHeaderBytes, *size - position_), bytes));
  const std::optional<FrameHeader> header = FrameHeader::Decode(bytes);
  uint64_t end = position_ + 1;
  if (header && header->first_offset == next_offset_) {
    WEIR_RETURN_IF_ERROR(
        CheckFormatVersion(header->version, fs_->Describe(path)));
    end = position_ + kHeaderBytes + header->payload_bytes;
    // Only the last frame can be torn, so skipping others needs no payload.
    if (payload == nullptr && end < *size) return header;
    if (end <= *size) {
      std::string& content = payload != nullptr ? *payload : bytes;
      WEIR_RETURN_IF_ERROR(fs_->ReadAt(path, position_ + kHeaderBytes,
                                       header->payload_bytes, content));
      if (Checksum(content) == header->payload_checksum) return header;
    }
  }
  WEIR_RETURN_IF_ERROR(CheckTail(end, *size));
  return std::nullopt;
}

Status EmbeddedPartition::CheckTail(uint64_t search_from, uint64_t size) {
  const std::string path = Path(file_);
  std::string rest;
  if (search_from < size)
    WEIR_RETURN_IF_ERROR(
        fs_->ReadAt(path, search_from, size - search_from, rest));
  for (size_t at = rest.find(FrameHeader::kMagic);
       at != rest.npos && !after_damage_;
       at = rest.find(FrameHeader::kMagic, at + 1)) {
    const auto header = FrameHeader::Decode(std::string_view(rest).substr(at));
    if (header && header->first_offset >= next_offset_)
      after_damage_ = {file_, search_from + at, header->first_offset};
  }
  if (!after_damage_) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<Offset> files, ListFiles());
    const auto next = std::ranges::upper_bound(files, file_);
    if (next == files.end()) return OkStatus();
    after_damage_ = {*next, 0, *next};
  }
  const Offset next = after_damage_->offset;
  return DataLoss(fs_->Describe(path), " is damaged at byte ", position_,
                  next > next_offset_ ? Cat(", which holds offsets ",
                                            next_offset_, " to ", next - 1)
                                      : ", which holds no record");
}

void EmbeddedPartition::Pass(const FrameHeader& header) {
  position_ += kHeaderBytes + header.payload_bytes;
  next_offset_ += header.records;
  last_timestamp_ns_ = header.timestamp_ns;
}

StatusOr<bool> EmbeddedPartition::Next(Frame& frame) {
  const StatusOr<std::optional<FrameHeader>> found =
      RetryLocked([&] { return Peek(&frame.payload); });
  if (!found.ok() && after_damage_) MoveTo(*after_damage_);
  if (!after_damage_ && absl::IsDataLoss(found.status()))
    return Unavailable(found.status().message());
  WEIR_ASSIGN_OR_RETURN(const std::optional<FrameHeader> header, found);
  if (!header) return false;
  Pass(*header);
  // The writer may not have synced yet, and a checkpoint must not get ahead of
  // what a power loss would leave of the log.
  if (position_ > synced_ && header->records > 0) {
    WEIR_ASSIGN_OR_RETURN(synced_, fs_->Size(Path(file_)));
    WEIR_RETURN_IF_ERROR(fs_->Sync({Path(file_)}));
  }
  frame.first_offset = header->first_offset;
  frame.records = header->records;
  frame.version = header->version;
  frame.timestamp_ns = header->timestamp_ns;
  return true;
}

StatusOr<std::unique_ptr<FileLock>> EmbeddedPartition::LockForWriting() {
  WEIR_RETURN_IF_ERROR(fs_->Append(dir_ + "/lock", ""));
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<FileLock> lock, OpenLock());
  WEIR_RETURN_IF_ERROR(lock->LockExclusive());
  WEIR_RETURN_IF_ERROR(SeekUnlocked(kMaxTime));
  const StatusOr<uint64_t> size = fs_->Size(Path(file_));
  if (absl::IsNotFound(size.status())) return lock;
  WEIR_RETURN_IF_ERROR(size.status());
  if (*size > position_)
    WEIR_RETURN_IF_ERROR(fs_->Truncate(Path(file_), position_));
  return lock;
}

Status EmbeddedPartition::StartFile() {
  // Its last writer may have died before syncing.
  WEIR_RETURN_IF_ERROR(fs_->Sync({Path(file_)}));
  // The seal carries the time on, for when the files before it are gone.
  const FrameHeader seal =
      FrameHeader::Of(next_offset_, last_timestamp_ns_, 0, "");
  WEIR_RETURN_IF_ERROR(fs_->Append(Path(next_offset_), seal.Encode()));
  MoveTo({next_offset_, kHeaderBytes, next_offset_});
  return OkStatus();
}

Status EmbeddedPartition::Append(uint32_t records, std::string_view payload) {
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<FileLock> lock, LockForWriting());
  if (position_ >= kFileBytes) WEIR_RETURN_IF_ERROR(StartFile());
  // The timestamp is a row's default version, so a clock that steps back must
  // not let an earlier write win.
  const FrameHeader header = FrameHeader::Of(
      next_offset_, std::max(NowNanos(), last_timestamp_ns_), records, payload);
  WEIR_RETURN_IF_ERROR(
      fs_->Append(Path(file_), header.Encode().append(payload)));
  // The frame is whole by now and may be read, so no error may say that there
  // was no room for it.
  if (const Status synced = fs_->Sync({Path(file_)}); !synced.ok())
    return Unavailable(synced.message());
  Pass(header);
  // The records are durable, whether or not this succeeds.
  fs_->Append(Path(file_),
              FrameHeader::Of(next_offset_, last_timestamp_ns_, 0, "").Encode())
      .IgnoreError();
  return OkStatus();
}

Status EmbeddedPartition::Trim(Offset committed, const LogRetention& retention,
                               int64_t now) {
  WEIR_ASSIGN_OR_RETURN(std::vector<Offset> files, ListFiles());
  if (files.empty()) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<FileLock> lock, LockForWriting());
  const int64_t cutoff = now - retention.age_ns;
  if (next_offset_ > file_ && next_offset_ <= committed &&
      last_timestamp_ns_ < cutoff)
    WEIR_RETURN_IF_ERROR(StartFile());
  WEIR_ASSIGN_OR_RETURN(files, ListFiles());

  // Going back from the newest file: once one may go, so may all before it.
  size_t doomed = files.size() - 1;
  for (uint64_t bytes = position_; doomed > 0; --doomed) {
    WEIR_ASSIGN_OR_RETURN(const uint64_t size,
                          fs_->Size(Path(files[doomed - 1])));
    bytes += size;
    // A file starts with the time at which the one before it ended.
    std::string first;
    fs_->ReadAt(Path(files[doomed]), 0, kHeaderBytes, first).IgnoreError();
    const auto header = FrameHeader::Decode(first);
    if (files[doomed] <= committed &&
        (bytes > retention.bytes || (header && header->timestamp_ns < cutoff)))
      break;
  }
  if (doomed == 0) return OkStatus();
  // Its name must outlast the others, or offsets would start again from 0.
  WEIR_RETURN_IF_ERROR(fs_->Sync({Path(files[doomed])}));
  for (const Offset file : std::span(files).first(doomed))
    WEIR_RETURN_IF_ERROR(fs_->Remove(Path(file)));
  return OkStatus();
}

}  // namespace weir
