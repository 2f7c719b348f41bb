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

// What a sample has at one path.
struct FieldProfile {
  std::string path;
  // The distinct values other than null and arrays, and how often each came.
  std::vector<Cell> values;
  std::vector<size_t> counts;
  // For each row up to the last that has it: 1 more than the value's place, or
  // 0.
  std::vector<uint32_t> rows;
  // The rows in which it is not null.
  size_t present = 0;

  // Of its arrays.
  size_t longest = 0;
  bool has_arrays = false;
  bool all_integers = true;
  bool all_numbers = true;
  bool has_objects = false;
  bool has_gaps = false;

  uint32_t At(size_t row) const { return row < rows.size() ? rows[row] : 0; }
};

bool IsText(const Cell& cell);
// Whether it is text such as N/A.
bool IsBlank(const Cell& cell);

// Collects the fields of a sample, in the order in which they first came.
class Profile final : public FieldObserver {
 public:
  // Beyond this the names are data, and a config of them is no help.
  static constexpr size_t kMaxFields = 300;

  void OnField(const std::string& path, const Cell& cell) override;
  void OnRowEnd() override { ++rows_; }

  // Forgets the single values of the rows that are marked, as if the sample had
  // never had those rows. Requires: no field comes afterwards.
  void DropRows(const std::vector<bool>& dropped);

  const std::vector<FieldProfile>& fields() const { return fields_; }
  size_t rows() const { return rows_; }
  bool is_cut_off() const { return cut_off_; }
  // Null if the sample lacks it.
  const FieldProfile* Find(const std::string& path) const;
  // Whether any path starts with `prefix`.
  bool Has(std::string_view prefix) const;

 private:
  std::vector<FieldProfile> fields_;
  absl::flat_hash_map<std::string, size_t> places_;
  // By a field's place and a value's bytes.
  absl::flat_hash_map<std::pair<size_t, std::string>, uint32_t> value_places_;
  Arena bytes_;
  size_t rows_ = 0;
  bool cut_off_ = false;
};

}  // namespace weir

#endif  // WEIR_CLI_INIT_PROFILE_H_
