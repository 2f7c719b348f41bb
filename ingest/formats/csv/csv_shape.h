#ifndef WEIR_INGEST_FORMATS_CSV_CSV_SHAPE_H_
#define WEIR_INGEST_FORMATS_CSV_CSV_SHAPE_H_

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "ingest/decode/source_config.h"
#include "ingest/formats/csv/csv_scanner.h"
#include "ingest/text/text_style.h"

namespace weir {

// The delimiters that can be detected.
inline constexpr std::string_view kCsvDelimiters = ",;\t|";

// A header is looked for below at most this many rows of titles and notes.
inline constexpr size_t kMaxRowsAboveHeader = 30;

// The layout of a CSV text. The views point into that text.
struct CsvShape {
  char delimiter = ',';
  // The header row as written. Empty if there is none.
  std::string_view header;
  // The rows of data.
  std::string_view body;
  // The number of rows above the header.
  size_t titles = 0;
};

// Returns the column names in a header row.
std::vector<std::string> HeaderNames(const CsvScanner& row);

// Finds the header of CSV text by the names that a source reads. The decoder
// and `weir produce` both use it, so they agree on which rows are data. Not
// thread-safe.
class CsvHeaderFinder {
 public:
  struct Result {
    CsvShape shape;
    // Whether the first row fits the source's `header` setting and is clearly
    // data. No later row is then taken for the text's header.
    bool starts_with_data = false;
    // If the text has no header: why the source's `header` cannot replace it.
    Status problem;
  };

  // A header may have any of `paths`, and any name in the source's `header`.
  CsvHeaderFinder(const SourceConfig& source,
                  std::span<const std::string> paths);

  // Returns false if the source names no column, so that headers are guessed.
  bool knows_names() const { return !names_.empty(); }

  // Returns the layout of `text`. The result points into `text`.
  Result Find(std::string_view text);

  // Returns true if a row among the data is another header, as in files that
  // were concatenated.
  bool IsRepeatedHeader(const CsvScanner& row) const;

 private:
  // Returns the one delimiter that splits the first row into as many cells as
  // the source's `header` has, if there is one, and leaves that row in
  // `scanner_`.
  StatusOr<std::optional<char>> FitConfiguredHeader(std::string_view text);
  // Returns true if `row` has two known names, or the only one. With
  // `needs_majority`, over half of its filled cells must also be known names.
  bool IsHeader(const CsvScanner& row, bool needs_majority) const;
  CsvShape FindByNames(std::string_view text) const;

  // The source's `delimiter`, or 0, and the number of names in its `header`.
  const char delimiter_;
  const size_t configured_width_;
  // The known names, after FoldName().
  absl::flat_hash_set<std::string> names_;
  CsvScanner scanner_;
};

// Returns the layout of `text` when no column name is known. The header is then
// a row of words that is as wide as most rows are. A `delimiter` of 0 is
// detected.
CsvShape GuessCsvShape(std::string_view text, char delimiter);

// Returns the decimal mark of the numbers in the columns for which `wanted` is
// true. Returns kUnset if no number shows its mark, or if both marks occur.
DecimalMark FindDecimalMark(const CsvShape& shape,
                            absl::FunctionRef<bool(size_t column)> wanted);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_CSV_CSV_SHAPE_H_
