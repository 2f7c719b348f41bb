#ifndef WEIR_CLI_OUTPUT_PRINTER_H_
#define WEIR_CLI_OUTPUT_PRINTER_H_

#include <string>
#include <vector>

#include "cli/output/output_format.h"
#include "weir/v1/api.pb.h"

namespace weir {

// Formats a table, which may arrive as several pages. Not thread-safe.
class Printer {
 public:
  explicit Printer(OutputFormat format) : format_(format) {}

  // Returns the text of the next page. The text starts with a heading if the
  // columns differ from those of the previous page.
  std::string Format(const v1::Table& table);

 private:
  const OutputFormat format_;
  std::vector<std::string> columns_;
  std::vector<size_t> widths_;
};

}  // namespace weir

#endif  // WEIR_CLI_OUTPUT_PRINTER_H_
