#ifndef WEIR_INGEST_FORMATS_CSV_CSV_SCANNER_H_
#define WEIR_INGEST_FORMATS_CSV_CSV_SCANNER_H_

#include <cstddef>
#include <string_view>
#include <vector>

#include "common/base/arena.h"
#include "common/base/status.h"

namespace weir {

struct CsvCell {
  // Without its quotes, or else without the spaces around it.
  std::string_view text;
  bool quoted = false;
};

// Steps through the rows of RFC 4180, with any delimiter and any line ends. It
// passes over rows without content, and a code fence around the text.
class CsvScanner {
 public:
  CsvScanner() = default;
  CsvScanner(std::string_view text, char delimiter) { Reset(text, delimiter); }
  void Reset(std::string_view text, char delimiter) {
    rest_ = text;
    delimiter_ = delimiter;
    broken_until_ = text.data();
  }

  // False at the end. What the accessors give is valid until the next call.
  bool Next();

  const std::vector<CsvCell>& cells() const { return cells_; }
  // The cells up to the last that is not empty.
  size_t width() const { return width_; }
  // As written, without its line end.
  std::string_view row() const { return row_; }
  std::string_view rest() const { return rest_; }

  // Not OK if the row's quotes are broken, and OutOfRange if the text ends
  // within them. Such a row is one line, so that those after it survive.
  const Status& problem() const { return problem_; }

 private:
  void ScanRow();
  // Requires: `at` is a quote. Moves it past the closing one.
  Status ScanQuoted(size_t& at);

  std::string_view rest_;
  char delimiter_ = ',';
  // How far a row with broken quotes has reached. Until there no cell has a
  // line end, or each line could scan as far again.
  const char* broken_until_ = nullptr;
  std::vector<CsvCell> cells_;
  size_t width_ = 0;
  std::string_view row_;
  Status problem_;
  Arena arena_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_CSV_CSV_SCANNER_H_
