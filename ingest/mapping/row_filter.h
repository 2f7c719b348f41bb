#ifndef WEIR_INGEST_MAPPING_ROW_FILTER_H_
#define WEIR_INGEST_MAPPING_ROW_FILTER_H_

#include <cstddef>
#include <vector>

#include "ingest/mapping/cell.h"
#include "storage/model/filter.h"

namespace weir {

// Tests the cells of one row at a time against a source's `filter`. Not
// thread-safe.
class RowFilter {
 public:
  // Which conditions to apply. kRow applies all. kRecord applies only the
  // conditions on the record's metadata, such as a header. kNullRecord is for a
  // record with a null value, and applies those conditions of kRecord whose
  // tested metadata is present.
  enum class Scope : uint8_t { kRow, kRecord, kNullRecord };
  // Adds a condition, and returns its index for Set(). `type` is the type of
  // the tested column, or kNull if the condition names a path. `fallback`
  // replaces a null value. `of_row` is ReadsRow() of the tested path. `style`
  // and the bytes of `fallback` must stay valid while the filter is used.
  size_t Add(const Filter& condition, Type type, const ValueRef& fallback,
             const TextStyle& style, bool of_row);

  bool empty() const { return tests_.empty(); }
  // Makes every tested value null, for the next row.
  void Clear() {
    for (Test& test : tests_) test.cell = {};
  }
  void Set(size_t index, const Cell& cell) { tests_[index].cell = cell; }

  // Returns whether the row passes. Fails if the answer depends on a value that
  // cannot be converted to its column's type.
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
