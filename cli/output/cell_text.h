#ifndef WEIR_CLI_OUTPUT_CELL_TEXT_H_
#define WEIR_CLI_OUTPUT_CELL_TEXT_H_

// One cell in each output format. Stored text always stays text.

#include <string>
#include <string_view>

#include "common/base/text.h"
#include "weir/v1/api.pb.h"

namespace weir {

inline bool IsNumber(const v1::Cell& cell) {
  return cell.has_integer() || cell.has_unsigned_integer() || cell.has_real();
}

// JSON has no infinities or NaN, so they become strings.
std::string CellAsJson(const v1::Cell& cell);

// Text that a spreadsheet would run as a formula gets an apostrophe before it.
std::string CsvText(std::string_view text);
std::string CellAsCsv(const v1::Cell& cell);

// Without control characters, and with floats rounded to twelve digits.
std::string CellForPeople(const v1::Cell& cell);

}  // namespace weir

#endif  // WEIR_CLI_OUTPUT_CELL_TEXT_H_
