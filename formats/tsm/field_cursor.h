#ifndef WEIR_FORMATS_TSM_FIELD_CURSOR_H_
#define WEIR_FORMATS_TSM_FIELD_CURSOR_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "formats/tsm/tsm_file.h"

namespace weir {

// Merges the values of one key from the files of a shard and from its log, and
// holds only the blocks that overlap the current time. Of values with one time,
// the one that was added last wins. Not thread-safe.
class FieldCursor {
 public:
  explicit FieldCursor(std::string_view name) : name_(name) {}

  const std::string& name() const { return name_; }

  // Takes the blocks of the file's current key. The file must outlive the
  // cursor.
  void AddFile(TsmFile& file, TimeRange times);
  // Their strings must outlive the cursor.
  void AddLogged(std::vector<TsmPoint> points);

  // Moves to the first value, or the next. Requires: all has been added.
  Status Advance(const DamageHandler& handle);
  // Null after the last.
  const TsmPoint* head() const { return head_; }

 private:
  struct Waiting {
    TsmFile* file;
    TsmFile::Block block;
    size_t rank;
  };
  struct Loaded {
    size_t rank = 0;
    std::vector<TsmPoint> points;
    size_t next = 0;
    Arena strings;
  };

  void FindHead();

  std::string name_;
  // Once sorted, the earliest is last.
  std::vector<Waiting> waiting_;
  bool sorted_ = false;
  std::vector<Loaded> loaded_;
  const TsmPoint* head_ = nullptr;
};

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_FIELD_CURSOR_H_
