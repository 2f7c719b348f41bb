#ifndef WEIR_STORAGE_PART_PART_INDEXES_H_
#define WEIR_STORAGE_PART_PART_INDEXES_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "common/base/bytes.h"
#include "storage/index/terms.h"
#include "storage/model/row_batch.h"

namespace weir {

// Describes one file of a part's element index (see element_index.h). The file
// covers consecutive blocks of one resource.
struct ElementRun {
  ResourceId resource = 0;
  uint32_t first_block = 0;
  uint32_t blocks = 0;
  IndexedColumns columns;
};

// Describes one ordered index of a part (see ordered_index.h), which sorts the
// rows of `resource` by the column `key`.
struct OrderedIndex {
  ResourceId resource = 0;
  ColumnId key = 0;
  // The sorted IDs of the other columns that the entries hold.
  std::vector<ColumnId> tags;
  // Whether the index omits some rows because their key is null.
  bool lacks_rows = false;
};

// The list of the indexes in a part's directory, as meta.bin stores it. The
// indexes are written, committed and removed together with the rows, so the two
// never disagree.
struct PartIndexes {
  // These two return the file name for `elements[run]`, and the prefix of the
  // file names for `ordered[index]`.
  static std::string ElementFile(size_t run) {
    return Cat("idx-", run, ".seg");
  }
  static std::string OrderedPrefix(size_t index) {
    return Cat("sidx-", index, '.');
  }

  void Put(std::string& out) const;
  static PartIndexes Read(ByteReader& in);

  // The runs are sorted by their first block.
  std::vector<ElementRun> elements;
  std::vector<OrderedIndex> ordered;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_PART_INDEXES_H_
