#ifndef WEIR_FORMATS_TSM_TSM_FILE_H_
#define WEIR_FORMATS_TSM_TSM_FILE_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/range_set.h"
#include "formats/tsm/tsm_block.h"
#include "storage/fs/foreign_file.h"

namespace weir {

// The first bytes of a TSM file: the magic number and the version.
inline constexpr std::string_view kTsmHeader = "\x16\xd1\x16\xd1\x01";

// The deleted times of each key.
using TsmDeletes = std::map<std::string, TimeSet, std::less<>>;

// Reads a TSM file one key at a time, in the order of the keys. Memory holds
// the index entries of the current key only. Not thread-safe.
class TsmFile {
 public:
  // The index entry of one block.
  struct Block {
    TimeRange times;
    uint64_t offset = 0;
    uint32_t size = 0;
    Type type = Type::kNull;
    // The deleted times of the block's key, which the file owns. Null if no
    // tombstone names the key.
    const TimeSet* deleted = nullptr;
  };

  // Opens a file, and reads the tombstone file next to it. `fs` must outlive
  // the result.
  static StatusOr<std::unique_ptr<TsmFile>> Open(const FileSystem& fs,
                                                 const std::string& path);

  // Moves to the first key, and on later calls to the next. After the last key,
  // or after an error, done() is true.
  Status NextKey();
  bool done() const { return done_; }
  // These return the current key, which satisfies IsValidTsmKey(), and its
  // blocks.
  const std::string& key() const { return key_; }
  const std::vector<Block>& blocks() const { return blocks_; }

  // Replaces `points` by the block's points that are not deleted, and stores
  // their strings in `arena`.
  Status Read(const Block& block, Arena& arena, std::vector<TsmPoint>& points);

  uint64_t size() const { return data_.size(); }
  // Estimates how many of the file's size() bytes belong to the keys read so
  // far.
  uint64_t passed_bytes() const { return passed_bytes_; }

 private:
  TsmFile(ForeignFile index, ForeignFile data)
      : index_(std::move(index)), data_(std::move(data)) {}

  Status ReadFooter();

  // Two handles on the same file, so that the index and the data each have
  // their own read-ahead.
  ForeignFile index_;
  ForeignFile data_;
  TsmDeletes deletes_;
  uint64_t index_offset_ = 0;
  uint64_t next_entry_ = 0;
  uint64_t passed_bytes_ = 0;
  bool done_ = false;
  std::string key_;
  std::vector<Block> blocks_;
};

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_TSM_FILE_H_
