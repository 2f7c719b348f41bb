#ifndef WEIR_CLI_INIT_PROFILE_H_
#define WEIR_CLI_INIT_PROFILE_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ingest/mapping/mapping.h"

namespace weir {

// The values that a sample has at one path.
struct FieldProfile {
  std::string path;
  // The distinct values other than nulls and arrays, and how often each occurs.
  std::vector<Cell> values;
  std::vector<size_t> counts;
  // For each row, the index of its value in `values` plus 1, or 0 if it has
  // none. The list ends at the last row that has a value.
  std::vector<uint32_t> rows;
  // The number of rows in which the field is not null.
  size_t present = 0;

  // The next members describe the field's arrays: the greatest length, and what
  // their elements are. A gap is an element that is null.
  size_t longest = 0;
  bool has_arrays = false;
  bool all_integers = true;
  bool all_numbers = true;
  bool has_objects = false;
  bool has_gaps = false;

  // Returns the entry of `rows` for any row of the sample.
  uint32_t At(size_t row) const { return row < rows.size() ? rows[row] : 0; }
};

// Returns true if `cell` was written as a string.
bool IsText(const Cell& cell);
// Returns true if `cell` is text that means "no value", such as N/A.
bool IsBlank(const Cell& cell);

// Collects the fields of a sample's rows, in the order of first appearance. It
// owns the bytes of their values. Not thread-safe.
class Profile final : public FieldObserver {
 public:
  // Further fields are ignored. With so many, the names are probably data, and
  // a config that lists them would not help.
  static constexpr size_t kMaxFields = 300;

  void OnField(const std::string& path, const Cell& cell) override;
  void OnRowEnd() override { ++rows_; }

  // Removes the scalar values of each row that is true in `dropped`, as if the
  // sample had never had the row. Requires: OnField() is not called afterwards.
  void DropRows(const std::vector<bool>& dropped);

  const std::vector<FieldProfile>& fields() const { return fields_; }
  size_t rows() const { return rows_; }
  bool has_too_many_fields() const { return has_too_many_fields_; }
  // Returns the field at `path`, or null if the sample has none.
  const FieldProfile* Find(const std::string& path) const;
  // Returns true if any field's path starts with `prefix`.
  bool Has(std::string_view prefix) const;

 private:
  std::vector<FieldProfile> fields_;
  absl::flat_hash_map<std::string, size_t> indexes_;
  // The key is a field's index and a value's bytes.
  absl::flat_hash_map<std::pair<size_t, std::string>, uint32_t> value_indexes_;
  Arena bytes_;
  size_t rows_ = 0;
  bool has_too_many_fields_ = false;
};

}  // namespace weir

#endif  // WEIR_CLI_INIT_PROFILE_H_
