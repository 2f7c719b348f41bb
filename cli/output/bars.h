#ifndef WEIR_CLI_OUTPUT_BARS_H_
#define WEIR_CLI_OUTPUT_BARS_H_

#include <cstddef>
#include <map>
#include <string>

#include "weir/v1/api.pb.h"

namespace weir {

// Draws a live ranking for a terminal: a bar for each key, and how far it has
// moved since the drawing before.
class BarChart {
 public:
  // Requires: the last column has the values. No line is wider than `width`,
  // unless its numbers alone are.
  std::string Draw(const v1::Table& ranking, size_t width);

 private:
  std::map<std::string, int> ranks_;
};

}  // namespace weir

#endif  // WEIR_CLI_OUTPUT_BARS_H_
