// Dead letters lie in append-only files of frames. A commit gives each file's
// size, and recovery cuts off anything beyond it.

#ifndef WEIR_STORAGE_MANIFEST_DEAD_LETTER_FILE_H_
#define WEIR_STORAGE_MANIFEST_DEAD_LETTER_FILE_H_

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "storage/fs/file_system.h"
#include "storage/model/part_info.h"

namespace weir::v1 {
class DeadLetters;
}  // namespace weir::v1

namespace weir {

// A row or a whole record that could not be stored, or a note about a run of
// offsets.
struct DeadLetter {
  SourcePartition source_partition = 0;
  int64_t offset = 0;
  // Its place in the record, from 0.
  int64_t row = 0;
  std::string reason;
  std::string payload;
  // The bytes of the payload that were not kept.
  uint64_t dropped_bytes = 0;
  // How many offsets it spans, and how many rejections it stands for. One that
  // stands for none says that its offsets were lost.
  int64_t offsets = 1;
  int64_t rejections = 1;
  // The group of the backfill that rejected it, if one did.
  std::string into;

  OffsetSpan span() const { return {offset, offset + offsets - 1}; }
  size_t MemoryBytes() const {
    return sizeof(DeadLetter) + reason.size() + payload.size();
  }
};

// The note that `offsets` will never be read.
inline DeadLetter LostOffsets(SourcePartition source_partition,
                              OffsetSpan offsets, std::string reason) {
  return {.source_partition = source_partition,
          .offset = offsets.first,
          .reason = std::move(reason),
          .offsets = offsets.last - offsets.first + 1,
          .rejections = 0};
}

struct DeadLetterFile {
  // How much a file still says. The numbers are stored.
  enum class Detail : uint8_t { kPayloads = 0, kReasons = 1, kSummaries = 2 };

  FileId id = 0;
  uint64_t size = 0;
  Detail detail = Detail::kPayloads;
  // The offsets of its letters, with their rejections as `rows`.
  std::map<SourcePartition, SourcePartitionRows> origins;

  bool operator==(const DeadLetterFile&) const = default;
};

// Oldest first.
using DeadLetterFiles = std::vector<DeadLetterFile>;

inline const std::string kDeadLettersDir = "dead-letters";
std::string DeadLetterPath(FileId file);

void ToProto(std::span<const DeadLetter> letters, v1::DeadLetters& out);
std::vector<DeadLetter> FromProto(const v1::DeadLetters& stored);

// Appends one frame.
void PutDeadLetterFrame(std::string& out, std::span<const DeadLetter> letters);

// Reads the frame at `offset`, and moves `offset` past it.
StatusOr<std::vector<DeadLetter>> ReadDeadLetterFrame(const FileSystem& fs,
                                                      FileId file,
                                                      uint64_t& offset);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_DEAD_LETTER_FILE_H_
