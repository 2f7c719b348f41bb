#ifndef WEIR_INGEST_LOG_EMBEDDED_EMBEDDED_PARTITION_H_
#define WEIR_INGEST_LOG_EMBEDDED_EMBEDDED_PARTITION_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ingest/log/embedded/log_frame.h"
#include "ingest/log/log.h"
#include "storage/fs/file_system.h"
#include "storage/model/offset.h"

namespace weir {

// One append: records that share a timestamp and become durable together.
struct Frame {
  Offset first_offset = 0;
  uint32_t records = 0;
  int64_t timestamp_ns = 0;
  // The format version of the release that wrote it.
  uint32_t version = 0;
  // The records, one after another.
  std::string payload;
};

// A cursor that reads and appends to one partition of the embedded log. The
// partition is a directory of files, each named for its first offset and
// holding a sequence of checksummed frames.
//
// A lock file serializes the writers. Bytes after the last whole frame are a
// write in progress or a torn write, and were never acknowledged: readers stop
// there, and the next writer truncates them. Bad bytes before a whole frame are
// corruption, which Next() reports and then skips. Not thread-safe.
class EmbeddedPartition {
 public:
  // `fs` must outlive the partition.
  EmbeddedPartition(FileSystem& fs, std::string dir)
      : fs_(&fs), dir_(std::move(dir)) {}

  // Moves to the frame that holds `offset`, or to the end if that comes first.
  Status Seek(Offset offset);
  // Moves to the first frame written at or after `time`, or to the end.
  Status SeekTime(int64_t time);

  // Reads the next frame, or returns false at the end. The frame is synced
  // first if it may not be durable yet. After DataLoss, the next call continues
  // after the damaged bytes.
  StatusOr<bool> Next(Frame& frame);

  // Appends and syncs a frame at the end, and moves past it.
  Status Append(uint32_t records, std::string_view payload);

  // Removes the files whose records all lie before the offset `committed` and
  // exceed `retention` in age or total size.
  Status Trim(Offset committed, const LogRetention& retention, int64_t now);

  // Returns the first offset of each file, in ascending order.
  StatusOr<std::vector<Offset>> ListFiles() const;
  Offset next_offset() const { return next_offset_; }

 private:
  // Where a frame starts: its file, named by the file's first offset, its byte
  // position there, and its first record's offset.
  struct FrameLocation {
    Offset file;
    uint64_t position;
    Offset offset;
  };

  std::string Path(Offset first_offset) const;
  StatusOr<std::unique_ptr<FileLock>> OpenLock();
  // Takes the writers' lock, moves to the end, and removes a torn tail.
  StatusOr<std::unique_ptr<FileLock>> LockForWriting();
  // Runs `read`, and once more under the lock if it fails: a writer may have
  // been replacing a torn tail.
  template <typename Read>
  auto RetryLocked(Read read);
  Status SeekUnlocked(Offset offset);
  Status SkipTo(Offset offset);
  // Returns the header of the complete frame at the position, or nothing at the
  // end. Also reads the frame's records unless `payload` is null.
  StatusOr<std::optional<FrameHeader>> Peek(std::string* payload);
  // Returns OK if the position is the end, or if only a torn write follows it.
  // Otherwise returns the damage and sets `after_damage_`.
  Status CheckTail(uint64_t search_from, uint64_t size);
  // Moves past the frame at the position.
  void Pass(const FrameHeader& header);
  void MoveTo(FrameLocation location);
  Status StartFile();

  FileSystem* fs_;
  std::string dir_;
  bool positioned_ = false;
  // The current file's first offset, and the byte position in that file.
  Offset file_ = 0;
  uint64_t position_ = 0;
  // How many bytes of the current file are known to be durable.
  uint64_t synced_ = 0;
  // Whether the reader has checked that no later file starts beyond a gap in
  // the offsets, which would hide that file from it.
  bool end_checked_ = false;
  Offset next_offset_ = 0;
  int64_t last_timestamp_ns_ = 0;
  // The first intact frame after the damage that was last found.
  std::optional<FrameLocation> after_damage_;
};

}  // namespace weir

#endif  // WEIR_INGEST_LOG_EMBEDDED_EMBEDDED_PARTITION_H_
