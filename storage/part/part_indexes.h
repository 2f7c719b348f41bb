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

// One file of a part's element index. Its documents are a run of the blocks of
// one resource.
struct ElementRun {
  ResourceId resource = 0;
  uint32_t first_block = 0;
  uint32_t blocks = 0;
  IndexedColumns columns;
};

// The rows of one resource in a part, in the order of a tag.
struct OrderedIndex {
  ResourceId resource = 0;
  ColumnId key = 0;
  // The other columns that its entries have. Ascending.
  std::vector<ColumnId> tags;
  // Whether it leaves out rows, since their key is null.
  bool lacks_rows = false;
};

// What meta.bin says of the indexes in a part's directory. They are written,
// committed and removed with its rows, and so never disagree with them.
struct PartIndexes {
  // Each takes a place in one of the lists.
  static std::string ElementFile(size_t run) {
    return Cat("idx-", run, ".seg");
  }
  static std::string OrderedPrefix(size_t index) {
    return Cat("sidx-", index, '.');
  }

  void Put(std::string& out) const;
  static PartIndexes Read(ByteReader& in);

  // Ascending by block.
  std::vector<ElementRun> elements;
  std::vector<OrderedIndex> ordered;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_PART_INDEXES_H_
