#ifndef WEIR_INGEST_FORMATS_CSV_CSV_SCANNER_H_
#define WEIR_INGEST_FORMATS_CSV_CSV_SCANNER_H_

#include <cstddef>
#include <string_view>
#include <vector>

#include "common/base/arena.h"
#include "common/base/status.h"

namespace weir {

struct CsvCell {
  // The cell without its quotes, or if it has none, without surrounding spaces.
  std::string_view text;
  bool quoted = false;
};

// Iterates over the rows of CSV text as RFC 4180 defines it, but with any
// delimiter and any line ends. Rows without content are skipped. The text must
// outlive the scanner's use of it. Not thread-safe.
class CsvScanner {
 public:
  CsvScanner() = default;
  CsvScanner(std::string_view text, char delimiter) { Reset(text, delimiter); }
  void Reset(std::string_view text, char delimiter) {
    rest_ = text;
    delimiter_ = delimiter;
    broken_until_ = text.data();
  }

  // Moves to the next row, or returns false at the end. The accessors describe
  // that row, and their results are valid until the next call.
  bool Next();

  const std::vector<CsvCell>& cells() const { return cells_; }
  // Returns the number of cells up to the last one that is not empty.
  size_t width() const { return width_; }
  // Returns true if the row has `count` cells, and any further ones are empty.
  bool HasColumns(size_t count) const {
    return width_ <= count && cells_.size() >= count;
  }
  // Returns the row as written, without its line end.
  std::string_view row() const { return row_; }
  // Returns the text after the row.
  std::string_view rest() const { return rest_; }

  // Returns an error if the row's quotes are malformed. The error is OutOfRange
  // if the text ends within a quoted cell. A malformed row ends at its first
  // line end, so that the later rows can still be read.
  const Status& problem() const { return problem_; }

 private:
  void ScanRow();
  // Reads a quoted cell, and moves `at` from its opening quote to just after
  // the closing one.
  Status ScanQuoted(size_t& at);

  std::string_view rest_;
  char delimiter_ = ',';
  // The end of the text that was scanned for a row with malformed quotes.
  // Before this point no cell may span lines, because otherwise that text could
  // be scanned again for each line.
  const char* broken_until_ = nullptr;
  std::vector<CsvCell> cells_;
  size_t width_ = 0;
  std::string_view row_;
  Status problem_;
  Arena arena_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_CSV_CSV_SCANNER_H_
