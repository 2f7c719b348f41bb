// Dead letters are stored as frames in append-only files. Each commit records
// the size of each file, and recovery truncates anything beyond it.

#ifndef WEIR_STORAGE_MANIFEST_DEAD_LETTER_FILE_H_
#define WEIR_STORAGE_MANIFEST_DEAD_LETTER_FILE_H_

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "storage/fs/file_system.h"
#include "storage/model/offset.h"
#include "storage/model/part_info.h"

namespace weir::v1 {
class DeadLetters;
}  // namespace weir::v1

namespace weir {

// A row or a whole record that was rejected, with the reason. A dead letter can
// also summarise many rejections, or report offsets that were lost.
struct DeadLetter {
  SourcePartition source_partition = 0;
  Offset offset = 0;
  // The row's index within its record, from 0.
  int64_t row = 0;
  std::string reason;
  std::string payload;
  // How many bytes were cut off the end of `payload`.
  uint64_t dropped_bytes = 0;
  // How many offsets the letter covers, and how many rejections it represents.
  // With 0 rejections, it reports that its offsets were lost.
  int64_t offsets = 1;
  int64_t rejections = 1;
  // If `weir replay --into` rejected the row, the group that it read into.
  std::string into;

  OffsetSpan span() const { return {offset, offset + offsets - 1}; }
  size_t MemoryBytes() const {
    return sizeof(DeadLetter) + reason.size() + payload.size();
  }
};

// Returns the dead letter that reports that `offsets` will never be read.
inline DeadLetter LostOffsets(SourcePartition source_partition,
                              OffsetSpan offsets, std::string reason) {
  return {.source_partition = source_partition,
          .offset = offsets.first,
          .reason = std::move(reason),
          .offsets = offsets.last - offsets.first + 1,
          .rejections = 0};
}

struct DeadLetterFile {
  // How much detail the file still has. Old files lose detail to stay within
  // their size limit. The enum's values are stored on disk.
  enum class Detail : uint8_t { kPayloads = 0, kReasons = 1, kSummaries = 2 };

  FileId id = 0;
  uint64_t size = 0;
  Detail detail = Detail::kPayloads;
  // The offsets that the file's letters cover. `rows` counts their rejections.
  std::map<SourcePartition, SourcePartitionRows> origins;

  bool operator==(const DeadLetterFile&) const = default;
};

// The files are ordered from oldest to newest.
using DeadLetterFiles = std::vector<DeadLetterFile>;

inline const std::string kDeadLettersDir = "dead-letters";
std::string DeadLetterPath(FileId file);

void ToProto(std::span<const DeadLetter> letters, v1::DeadLetters& out);
std::vector<DeadLetter> FromProto(const v1::DeadLetters& stored);

// Appends one frame that holds `letters` to `out`.
void PutDeadLetterFrame(std::string& out, std::span<const DeadLetter> letters);

// Reads the frame at `offset`, and moves `offset` past it.
StatusOr<std::vector<DeadLetter>> ReadDeadLetterFrame(const FileSystem& fs,
                                                      FileId file,
                                                      uint64_t& offset);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_DEAD_LETTER_FILE_H_
