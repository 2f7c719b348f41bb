#ifndef WEIR_FORMATS_TSM_TSM_FILE_H_
#define WEIR_FORMATS_TSM_TSM_FILE_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/time_set.h"
#include "formats/tsm/tsm_block.h"
#include "storage/fs/foreign_file.h"

namespace weir {

// The magic number and the version.
inline constexpr std::string_view kTsmHeader = "\x16\xd1\x16\xd1\x01";

// By key.
using TsmDeletes = std::map<std::string, TimeSet, std::less<>>;

// Reads a TSM file in the order of its keys, and holds the entries of one. Not
// thread-safe.
class TsmFile {
 public:
  struct Block {
    TimeRange times;
    uint64_t offset = 0;
    uint32_t size = 0;
    Type type = Type::kNull;
    // Null if the tombstones do not name its key.
    const TimeSet* deleted = nullptr;
  };

  // Also reads the tombstones beside it. `fs` must outlive the file.
  static StatusOr<std::unique_ptr<TsmFile>> Open(const FileSystem& fs,
                                                 const std::string& path);

  // Moves to the first key, or the next. After the last, and after an error, it
  // is done().
  Status NextKey();
  bool done() const { return done_; }
  // It passes IsSoundTsmKey().
  const std::string& key() const { return key_; }
  const std::vector<Block>& blocks() const { return blocks_; }

  // Replaces `points` by those that are not deleted. Their strings go to
  // `arena`.
  Status Read(const Block& block, Arena& arena, std::vector<TsmPoint>& points);

  uint64_t size() const { return data_.size(); }
  // About how much of that belongs to the keys so far.
  uint64_t passed_bytes() const { return passed_bytes_; }

 private:
  TsmFile(ForeignFile index, ForeignFile data)
      : index_(std::move(index)), data_(std::move(data)) {}

  Status ReadFooter();

  // Two views of the one file, which each read ahead.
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
