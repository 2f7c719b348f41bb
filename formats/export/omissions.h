#ifndef WEIR_FORMATS_EXPORT_OMISSIONS_H_
#define WEIR_FORMATS_EXPORT_OMISSIONS_H_

#include <algorithm>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "common/base/cat.h"
#include "common/base/text.h"
#include "storage/catalog/resource.h"

namespace weir {

// Counts the values that an export leaves out or alters, because the other
// system cannot hold them as weir stores them. Not thread-safe.
class Omissions {
 public:
  // Counts `count` values of a column. `outcome` says what happened to them, as
  // in "left out, since TSM has no NaN". `outcome` is not copied, so it must be
  // a string literal.
  void Add(const Resource& measure, std::string_view column,
           std::string_view outcome, uint64_t count = 1) {
    if (count > 0)
      counts_[{measure.name, std::string(column), outcome}] += count;
  }

  // Counts every non-null value that `batch` has in the column `spec`.
  void AddAll(const Resource& measure, const RowBatch& batch,
              const ColumnSpec& spec, std::string_view outcome) {
    if (const Column* column = batch.Find(spec.id))
      Add(measure, spec.name, outcome,
          batch.size() - std::ranges::count(column->nulls, 1));
  }

  // Returns a line for each column and outcome.
  std::vector<std::string> Describe() const {
    std::vector<std::string> lines;
    for (const auto& [key, count] : counts_) {
      const auto& [measure, column, outcome] = key;
      lines.push_back(Cat(count, count == 1 ? " value of " : " values of ",
                          Quote(column), " in ", Quote(measure), ": ",
                          outcome));
    }
    return lines;
  }

 private:
  std::map<std::tuple<std::string, std::string, std::string_view>, uint64_t>
      counts_;
};

}  // namespace weir

#endif  // WEIR_FORMATS_EXPORT_OMISSIONS_H_
