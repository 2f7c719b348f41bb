#ifndef WEIR_CLI_OUTPUT_CELL_TEXT_H_
#define WEIR_CLI_OUTPUT_CELL_TEXT_H_

// Formats one cell of a table in each output format. Stored text is always
// output as text, even if it looks like a number.

#include <string>
#include <string_view>

#include "common/base/text.h"
#include "weir/v1/api.pb.h"

namespace weir {

inline bool IsNumber(const v1::Cell& cell) {
  return cell.has_integer() || cell.has_unsigned_integer() || cell.has_real();
}

// Returns `cell` as a JSON value. JSON has no infinities or NaN, so those
// become strings.
std::string CellAsJson(const v1::Cell& cell);

// Returns `text` as a CSV field. Text that a spreadsheet would run as a formula
// gets a leading apostrophe.
std::string CsvText(std::string_view text);
std::string CellAsCsv(const v1::Cell& cell);

// Returns `cell` for a terminal: without control characters, and with floats
// rounded to twelve digits.
std::string CellForTerminal(const v1::Cell& cell);

}  // namespace weir

#endif  // WEIR_CLI_OUTPUT_CELL_TEXT_H_
