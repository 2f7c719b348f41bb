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

// Counts what another system cannot hold as it is stored. Not thread-safe.
class Omissions {
 public:
  // `fate` ends a sentence, as in "left out, since TSM has no NaN". It must be
  // a literal.
  void Add(const Resource& measure, std::string_view column,
           std::string_view fate, uint64_t count = 1) {
    if (count > 0) counts_[{measure.name, std::string(column), fate}] += count;
  }

  // Adds every value that the batch has in the column.
  void AddAll(const Resource& measure, const RowBatch& batch,
              const ColumnSpec& spec, std::string_view fate) {
    if (const Column* column = batch.Find(spec.id))
      Add(measure, spec.name, fate,
          batch.size() - std::ranges::count(column->nulls, 1));
  }

  // A line for each column and fate.
  std::vector<std::string> Describe() const {
    std::vector<std::string> lines;
    for (const auto& [key, count] : counts_) {
      const auto& [measure, column, fate] = key;
      lines.push_back(Cat(count, count == 1 ? " value of " : " values of ",
                          Quote(column), " in ", Quote(measure), ": ", fate));
    }
    return lines;
  }

 private:
  std::map<std::tuple<std::string, std::string, std::string_view>, uint64_t>
      counts_;
};

}  // namespace weir

#endif  // WEIR_FORMATS_EXPORT_OMISSIONS_H_
