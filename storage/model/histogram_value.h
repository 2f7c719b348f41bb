#ifndef WEIR_STORAGE_MODEL_HISTOGRAM_VALUE_H_
#define WEIR_STORAGE_MODEL_HISTOGRAM_VALUE_H_

#include <optional>
#include <string>
#include <string_view>

#include "storage/model/histogram.h"

namespace weir {

// Conversions between a Histogram and the bytes of a stored value of the type
// kHistogram. Those bytes are a map, which docs/format.md describes.

// A stored histogram value after parsing.
struct HistogramParts {
  Histogram histogram;
  // If the value has no sum, `histogram.sum` is NaN.
  bool has_sum = true;
  // The map entries that a Prometheus chunk cannot hold, such as `min` and the
  // reset hint.
  std::string others;
};

// Parses a stored value. Returns nothing if its buckets are malformed;
// otherwise the histogram passes CheckLayout().
std::optional<HistogramParts> SplitHistogram(std::string_view value);

// Reverses SplitHistogram(), and appends the result to `value`. It ignores
// `histogram.hint`. Requires: the histogram passes CheckLayout().
void JoinHistogram(const Histogram& histogram, bool has_sum,
                   std::string_view others, std::string& value);

// Appends the stored form of a histogram with its hint and no other entries.
void PutHistogram(const Histogram& histogram, std::string& value);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_HISTOGRAM_VALUE_H_
