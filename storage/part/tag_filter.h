#ifndef WEIR_STORAGE_PART_TAG_FILTER_H_
#define WEIR_STORAGE_PART_TAG_FILTER_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/model/column.h"
#include "storage/model/filter.h"

namespace weir {

// A summary of one indexed tag in one block, by which a scan can skip the
// block. It is stored as a chunk of a .tff file, and its values point into that
// chunk.
struct TagFilter {
  // Returns the chunk for rows [begin, end) of `column`. With `membership`, the
  // chunk can also test for equality: it lists the distinct values if they are
  // few and short, and otherwise holds a Bloom filter.
  static std::string Build(const Column& column, size_t begin, size_t end,
                           bool membership);
  // Gives nothing for malformed bytes.
  static std::optional<TagFilter> Parse(std::string_view chunk, Type type);

  // False means that no value of the block passes `condition`. Null values are
  // not considered.
  bool MayMatch(const Filter& condition) const;

  Type type = Type::kNull;
  // For strings, bounds on the values. For other types both are null.
  ValueRef lowest;
  ValueRef highest;
  // At most one of these is set.
  std::vector<ValueRef> dictionary;
  std::string_view bloom;
};

// False if no value from `lowest` to `highest` passes `condition`.
bool RangeMayMatch(ValueRef lowest, ValueRef highest, const Filter& condition);

}  // namespace weir

#endif  // WEIR_STORAGE_PART_TAG_FILTER_H_
