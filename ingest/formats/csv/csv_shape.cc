#include "ingest/formats/csv/csv_shape.h"

#include <algorithm>
#include <map>
#include <utility>

#include "common/base/text.h"
#include "common/base/unicode.h"
#include "ingest/text/written_number.h"
#include "ingest/text/written_time.h"

namespace weir {
namespace {

// Takes off the line in which Excel names the delimiter. Returns those to try.
std::string Candidates(std::string_view& text, char delimiter) {
  text = WithoutByteOrderMark(text);
  const size_t end = std::min(text.find_first_of("\r\n"), text.size());
  const std::string_view line = text.substr(text.starts_with('"'), end);
  if (end >= 5 && line.size() >= 5 && Lowercase(line.substr(0, 4)) == "sep=") {
    text.remove_prefix(end);
    return {line[4]};
  }
  return delimiter != 0 ? std::string{delimiter} : std::string(kCsvDelimiters);
}

size_t CountKnown(const CsvScanner& row, const CsvNames& names) {
  CsvNames found;
  for (const CsvCell& cell : row.cells()) {
    std::string name = FoldName(cell.text);
    if (names.contains(name)) found.insert(std::move(name));
  }
  return found.size();
}

bool IsData(const CsvCell& cell) {
  return PlainNumber(cell.text, DecimalMark::kPoint).ok() ||
         PlainNumber(cell.text, DecimalMark::kComma).ok() ||
         TimeFromWriting(cell.text, {.date_order = DateOrder::kDayFirst}).ok();
}

size_t CountFilled(const CsvScanner& row) {
  return std::ranges::count_if(
      row.cells(), [](const CsvCell& cell) { return !cell.text.empty(); });
}

// The number of cells that most rows have, and how many have it.
std::pair<size_t, size_t> UsualWidth(std::string_view text, char delimiter) {
  constexpr int kRows = 200;
  std::map<size_t, size_t> rows;
  CsvScanner scanner(text, delimiter);
  for (int i = 0; i < kRows && scanner.Next(); ++i) {
    if (scanner.problem().ok() && scanner.cells().size() > 1)
      ++rows[scanner.cells().size()];
  }
  std::pair<size_t, size_t> usual = {1, 0};
  for (const auto& [width, count] : rows) {
    if (count >= usual.second) usual = {width, count};
  }
  return usual;
}

}  // namespace

bool HasNumber(const CsvScanner& row) {
  return std::ranges::any_of(row.cells(), [](const CsvCell& cell) {
    return !cell.text.empty() && IsDigit(cell.text[0]);
  });
}

bool IsHeader(const CsvScanner& row, const CsvNames& names, bool mostly) {
  const size_t known = row.problem().ok() ? CountKnown(row, names) : 0;
  return known > 0 && known >= std::min<size_t>(2, names.size()) &&
         (!mostly || 2 * known > CountFilled(row));
}

CsvShape FindCsvShape(std::string_view text, char delimiter,
                      const CsvNames& names, bool mostly) {
  const std::string candidates = Candidates(text, delimiter);
  CsvShape found = {candidates[0], {}, text};
  size_t found_width = 0;
  for (const char candidate : candidates) {
    CsvScanner scanner(text, candidate);
    for (size_t row = 0; row <= kMaxRowsAboveHeader && scanner.Next(); ++row) {
      if (IsHeader(scanner, names, mostly)) {
        if (found.header.empty() ||
            std::pair(scanner.row().data(), found_width) <
                std::pair(found.header.data(), scanner.width())) {
          found = {candidate, scanner.row(), scanner.rest(), row};
          found_width = scanner.width();
        }
        break;
      }
    }
  }
  return found;
}

CsvShape GuessCsvShape(std::string_view text, char delimiter) {
  const std::string candidates = Candidates(text, delimiter);
  CsvShape shape = {candidates[0], {}, text};
  // Decimal commas cut the rows evenly too, but not the header. So a later
  // candidate wins a tie.
  std::pair<size_t, size_t> usual = {1, 0};
  for (const char candidate : candidates) {
    const auto one = UsualWidth(text, candidate);
    if (one.second == 0 || one.second < usual.second) continue;
    usual = one;
    shape.delimiter = candidate;
  }
  CsvScanner scanner(text, shape.delimiter);
  size_t most = 0;
  for (size_t row = 0; row <= kMaxRowsAboveHeader && scanner.Next(); ++row) {
    const size_t filled = CountFilled(scanner);
    if (2 * filled <= usual.first || scanner.cells().size() + 1 < usual.first ||
        scanner.row().starts_with("# "))
      continue;
    if (std::ranges::any_of(scanner.cells(), IsData)) {
      // A note such as "Exported: 2026-01-31" has a date, too.
      if (filled <= 2 && shape.header.empty() && !IsData(scanner.cells()[0]) &&
          (usual.first > 2 || scanner.cells()[0].text.ends_with(':')))
        continue;
      break;
    }
    if (filled > most)
      shape = {shape.delimiter, scanner.row(), scanner.rest(), row};
    most = std::max(most, filled);
    // Only a first column of row numbers goes without a name.
    if (filled + scanner.cells()[0].text.empty() >= usual.first) break;
  }
  return shape;
}

DecimalMark FindDecimalMark(const CsvShape& shape,
                            absl::FunctionRef<bool(size_t column)> wanted) {
  DecimalMark found = DecimalMark::kUnset;
  for (CsvScanner rows(shape.body, shape.delimiter); rows.Next();) {
    for (size_t i = 0; i < rows.width(); ++i) {
      const DecimalMark mark =
          wanted(i) ? MarkShownBy(rows.cells()[i].text) : DecimalMark::kUnset;
      if (mark == DecimalMark::kUnset) continue;
      if (found != DecimalMark::kUnset && found != mark)
        return DecimalMark::kUnset;
      found = mark;
    }
  }
  return found;
}

}  // namespace weir
