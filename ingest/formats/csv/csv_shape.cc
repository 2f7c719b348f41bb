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

// Returns the delimiters to try. If Excel has named one in a first line, such
// as `sep=;`, that line is removed from `text`.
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

// Returns true if a cell starts with a digit, as in most rows of data and in
// few headers.
bool HasNumber(const CsvScanner& row) {
  return std::ranges::any_of(row.cells(), [](const CsvCell& cell) {
    return !cell.text.empty() && IsDigit(cell.text[0]);
  });
}

bool IsData(const CsvCell& cell) {
  return PlainNumber(cell.text, DecimalMark::kPoint).ok() ||
         PlainNumber(cell.text, DecimalMark::kComma).ok() ||
         TimeFromStyledText(cell.text, {.date_order = DateOrder::kDayFirst})
             .ok();
}

size_t CountFilled(const CsvScanner& row) {
  return std::ranges::count_if(
      row.cells(), [](const CsvCell& cell) { return !cell.text.empty(); });
}

// Returns the most common number of cells in a row, and how many rows have it.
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

std::vector<std::string> HeaderNames(const CsvScanner& row) {
  std::vector<std::string> names;
  for (const CsvCell& cell : std::span(row.cells()).first(row.width())) {
    // NumPy writes the header as a comment.
    const bool has_comment_mark = names.empty() && cell.text.starts_with("# ");
    names.emplace_back(Trim(cell.text.substr(has_comment_mark ? 1 : 0)));
  }
  return names;
}

CsvHeaderFinder::CsvHeaderFinder(const SourceConfig& source,
                                 std::span<const std::string> paths)
    : delimiter_(source.delimiter), configured_width_(source.header.size()) {
  for (const std::string& path : paths) names_.insert(FoldName(path));
  for (const std::string& name : source.header) names_.insert(FoldName(name));
  names_.erase("");
}

bool CsvHeaderFinder::IsRepeatedHeader(const CsvScanner& row) const {
  return !HasNumber(row) && IsHeader(row, true);
}

CsvHeaderFinder::Result CsvHeaderFinder::Find(std::string_view text) {
  const StatusOr<std::optional<char>> fitting = FitConfiguredHeader(text);
  const std::optional<char> delimiter = fitting.value_or(std::nullopt);
  if (delimiter && HasNumber(scanner_))
    return {.shape = {*delimiter, {}, text}, .starts_with_data = true};
  const CsvShape shape =
      names_.empty() ? GuessCsvShape(text, delimiter_) : FindByNames(text);
  if (!shape.header.empty()) return {.shape = shape};
  if (delimiter) return {.shape = {*delimiter, {}, text}};
  return {.shape = shape, .problem = fitting.status()};
}

StatusOr<std::optional<char>> CsvHeaderFinder::FitConfiguredHeader(
    std::string_view text) {
  std::optional<char> found;
  if (configured_width_ == 0) {
    if (Trim(text).empty()) return found;
    return InvalidArgument(
        "the record has no header with the source's columns; list a row's "
        "columns in the source's `header`");
  }
  const std::string_view line =
      text.substr(0, text.find('\n', text.find_first_not_of("\r\n")));
  for (const char candidate : kCsvDelimiters) {
    const char delimiter = delimiter_ != 0 ? delimiter_ : candidate;
    if (delimiter == found || line.find(delimiter) == line.npos) continue;
    scanner_.Reset(text, delimiter);
    if (!scanner_.Next() || !scanner_.problem().ok() ||
        !scanner_.HasColumns(configured_width_))
      continue;
    if (found)
      return InvalidArgument("more than one delimiter cuts the row into ",
                             configured_width_,
                             " cells; set the source's `delimiter`");
    found = delimiter;
  }
  if (found) {
    scanner_.Reset(text, *found);
    scanner_.Next();
  }
  return found;
}

bool CsvHeaderFinder::IsHeader(const CsvScanner& row,
                               bool needs_majority) const {
  if (!row.problem().ok()) return false;
  absl::flat_hash_set<std::string> known;
  for (const CsvCell& cell : row.cells()) {
    std::string name = FoldName(cell.text);
    if (names_.contains(name)) known.insert(std::move(name));
  }
  return !known.empty() && known.size() >= std::min<size_t>(2, names_.size()) &&
         (!needs_majority || 2 * known.size() > CountFilled(row));
}

CsvShape CsvHeaderFinder::FindByNames(std::string_view text) const {
  const std::string candidates = Candidates(text, delimiter_);
  CsvShape found = {candidates[0], {}, text};
  size_t found_width = 0;
  for (const char candidate : candidates) {
    CsvScanner scanner(text, candidate);
    for (size_t row = 0; row <= kMaxRowsAboveHeader && scanner.Next(); ++row) {
      if (!IsHeader(scanner, configured_width_ > 0)) continue;
      // The earliest header wins, and then the widest.
      if (found.header.empty() ||
          std::pair(scanner.row().data(), found_width) <
              std::pair(found.header.data(), scanner.width())) {
        found = {candidate, scanner.row(), scanner.rest(), row};
        found_width = scanner.width();
      }
      break;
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
      const DecimalMark mark = wanted(i)
                                   ? DetectDecimalMark(rows.cells()[i].text)
                                   : DecimalMark::kUnset;
      if (mark == DecimalMark::kUnset) continue;
      if (found != DecimalMark::kUnset && found != mark)
        return DecimalMark::kUnset;
      found = mark;
    }
  }
  return found;
}

}  // namespace weir
