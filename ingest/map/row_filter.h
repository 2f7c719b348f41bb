#ifndef WEIR_INGEST_MAP_ROW_FILTER_H_
#define WEIR_INGEST_MAP_ROW_FILTER_H_

#include <cstddef>
#include <vector>

#include "ingest/map/cell.h"
#include "storage/model/filter.h"

namespace weir {

// Tests the cells of a row against a source's `filter`.
class RowFilter {
 public:
  // `type` is that of the column, or kNull for a path that is none. `fallback`
  // takes the place of a null. `style` must outlive the filter. Returns the
  // condition's place. `of_row` is ReadsRow() of what it tests.
  size_t Add(const Filter& condition, Type type, const ValueRef& fallback,
             const TextStyle& style, bool of_row);

  bool empty() const { return tests_.empty(); }
  void Clear() {
    for (Test& test : tests_) test.cell = {};
  }
  void Set(size_t place, const Cell& cell) { tests_[place].cell = cell; }

  // An error if a value that does not fit its column leaves the answer open.
  StatusOr<bool> Accepts(Arena& arena) const { return Accepts(arena, true); }
  // The same for only the conditions on the record around the row.
  StatusOr<bool> AcceptsRecord(Arena& arena) const {
    return Accepts(arena, false);
  }

 private:
  struct Test {
    Filter condition;
    Type type;
    ValueRef fallback;
    const TextStyle* style;
    bool of_row;
    Cell cell;
  };

  StatusOr<bool> Accepts(Arena& arena, bool tests_row) const;

  std::vector<Test> tests_;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAP_ROW_FILTER_H_
