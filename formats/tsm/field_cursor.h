#ifndef WEIR_FORMATS_TSM_FIELD_CURSOR_H_
#define WEIR_FORMATS_TSM_FIELD_CURSOR_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "formats/tsm/tsm_file.h"

namespace weir {

// Iterates, in the order of time, over the values of one field of one series,
// merged from the TSM files of a shard and from its write-ahead log. Memory
// holds only the blocks that overlap the current time. Of values with the same
// time, the log's wins, or else that of the file added last. Not thread-safe.
class FieldCursor {
 public:
  // `name` is the field's name.
  explicit FieldCursor(std::string_view name) : name_(name) {}

  const std::string& name() const { return name_; }

  // Adds the blocks of the file's current key that overlap `times`. The file
  // must outlive the cursor.
  void AddFile(TsmFile& file, TimeRange times);
  // Adds points from the write-ahead log, in the order in which they were
  // written. Their strings must outlive the cursor.
  void AddWalPoints(std::vector<TsmPoint> points);

  // Moves to the first value, and on later calls to the next. A damaged block
  // goes to `handle`, and is skipped if that returns OK. Requires: all files
  // and points have been added.
  Status Advance(const DamageHandler& handle);
  // Returns the current value, or null after the last.
  const TsmPoint* head() const { return head_; }

 private:
  struct UnreadBlock {
    TsmFile* file;
    TsmFile::Block block;
    size_t priority;
  };
  struct LoadedBlock {
    size_t priority = 0;
    std::vector<TsmPoint> points;
    size_t next = 0;
    Arena strings;
  };

  void FindHead();

  std::string name_;
  // The first Advance() sorts these so that the earliest block is last.
  std::vector<UnreadBlock> unread_;
  bool sorted_ = false;
  std::vector<LoadedBlock> loaded_;
  const TsmPoint* head_ = nullptr;
};

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_FIELD_CURSOR_H_
