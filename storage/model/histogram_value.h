#ifndef WEIR_STORAGE_MODEL_HISTOGRAM_VALUE_H_
#define WEIR_STORAGE_MODEL_HISTOGRAM_VALUE_H_

#include <optional>
#include <string>
#include <string_view>

#include "storage/model/histogram.h"

namespace weir {

// Between a native histogram and the bytes of a value of the type histogram,
// which docs/format.md describes.

// Such a value, taken apart.
struct HistogramParts {
  Histogram histogram;
  // Without one, the histogram's is NaN.
  bool has_sum = true;
  // The entries that a chunk has no place for, such as `min` and the hint.
  std::string others;
};

// Nothing if the value's buckets are malformed. The histogram passes
// CheckLayout().
std::optional<HistogramParts> SplitHistogram(std::string_view value);

// Appends to `value`, and takes no notice of the histogram's hint. Requires: it
// passes CheckLayout().
void JoinHistogram(const Histogram& histogram, bool has_sum,
                   std::string_view others, std::string& value);

// The same with the hint, and nothing else.
void PutHistogram(const Histogram& histogram, std::string& value);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_HISTOGRAM_VALUE_H_
