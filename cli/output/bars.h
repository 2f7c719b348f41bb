#ifndef WEIR_CLI_OUTPUT_BARS_H_
#define WEIR_CLI_OUTPUT_BARS_H_

#include <cstddef>
#include <map>
#include <string>

#include "weir/v1/api.pb.h"

namespace weir {

// Draws a live ranking for a terminal: a bar for each key, and how many ranks
// the key has moved since the previous drawing. Not thread-safe.
class BarChart {
 public:
  // Returns the lines of the chart. No line is wider than `width`, unless its
  // numbers alone are. Requires: the last column of `ranking` has the values.
  std::string Draw(const v1::Table& ranking, size_t width);

 private:
  std::map<std::string, int> ranks_;
};

}  // namespace weir

#endif  // WEIR_CLI_OUTPUT_BARS_H_
