#ifndef WEIR_INGEST_MAPPING_ROW_FILTER_H_
#define WEIR_INGEST_MAPPING_ROW_FILTER_H_

#include <cstddef>
#include <vector>

#include "ingest/mapping/cell.h"
#include "storage/model/filter.h"

namespace weir {

// Tests the cells of a row against a source's `filter`.
class RowFilter {
 public:
  // The conditions that count: all, those on the record around the row, or of
  // those the ones for which the record has a value.
  enum class Scope : uint8_t { kRow, kRecord, kNullRecord };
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
  StatusOr<bool> Accepts(Arena& arena, Scope scope) const;

 private:
  struct Test {
    Filter condition;
    Type type;
    ValueRef fallback;
    const TextStyle* style;
    bool of_row;
    Cell cell;
  };

  std::vector<Test> tests_;
};

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_ROW_FILTER_H_
