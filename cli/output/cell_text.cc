#include "cli/output/cell_text.h"

#include <cmath>
#include <cstdio>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "common/base/cat.h"
#include "common/base/timestamp.h"
#include "storage/model/json_text.h"

namespace weir {

namespace {

std::string JsonArray(const v1::Cell& cell) {
  std::vector<std::string> items;
  for (const std::string& text : cell.texts().values())
    items.push_back(JsonString(text));
  for (const int64_t number : cell.integers().values())
    items.push_back(Cat(number));
  return Cat('[', Join(items, ","), ']');
}

// Without quotes or escapes. Null is empty.
std::string Plain(const v1::Cell& cell) {
  switch (cell.value_case()) {
    case v1::Cell::kText:
      return cell.text();
    case v1::Cell::kJson:
      return cell.json();
    case v1::Cell::kInteger:
      return Cat(cell.integer());
    case v1::Cell::kUnsignedInteger:
      return Cat(cell.unsigned_integer());
    case v1::Cell::kReal:
      if (std::isnan(cell.real())) return "NaN";
      return std::isinf(cell.real())
                 ? Cat(cell.real() < 0 ? "-" : "", "Infinity")
                 : Cat(cell.real());
    case v1::Cell::kBoolean:
      return cell.boolean() ? "true" : "false";
    case v1::Cell::kBinary:
      return absl::Base64Escape(cell.binary());
    case v1::Cell::kTime:
      return FormatTime(FromTimestamp(cell.time()));
    case v1::Cell::kTexts:
    case v1::Cell::kIntegers:
      return JsonArray(cell);
    default:
      return "";
  }
}

bool IsNull(const v1::Cell& cell) {
  return cell.has_null() || cell.value_case() == v1::Cell::VALUE_NOT_SET;
}

}  // namespace

std::string CellAsJson(const v1::Cell& cell) {
  if (IsNull(cell)) return "null";
  const bool quoted = cell.has_text() || cell.has_binary() || cell.has_time() ||
                      !std::isfinite(cell.real());
  return quoted ? JsonString(Plain(cell)) : Plain(cell);
}

std::string CsvText(std::string_view text) {
  // Some spreadsheets take the full-width signs too.
  const bool formula = (text.find_first_of("=+-@\t\r\n") == 0 &&
                        !(ParseFloat(text) && IsDigit(text.back()))) ||
                       text.starts_with("＝") || text.starts_with("＋") ||
                       text.starts_with("－") || text.starts_with("＠");
  std::string out = Cat(formula ? "'" : "", text);
  // Quotes tell the empty string from null.
  if (!text.empty() && text.find_first_of(",;\"\n\r\t") == text.npos)
    return out;
  return Cat('"', absl::StrReplaceAll(out, {{"\"", "\"\""}}), '"');
}

std::string CellAsCsv(const v1::Cell& cell) {
  return IsNull(cell) || IsNumber(cell) ? Plain(cell) : CsvText(Plain(cell));
}

std::string CellForTerminal(const v1::Cell& cell) {
  if (IsNull(cell)) return "-";
  if (!cell.has_real() || !std::isfinite(cell.real()))
    return Printable(Plain(cell));
  char digits[32];
  std::snprintf(digits, sizeof(digits), "%.12g", cell.real());
  return digits;
}

}  // namespace weir
