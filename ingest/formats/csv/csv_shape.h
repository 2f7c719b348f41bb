#ifndef WEIR_INGEST_FORMATS_CSV_CSV_SHAPE_H_
#define WEIR_INGEST_FORMATS_CSV_CSV_SHAPE_H_

#include <cstddef>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "ingest/formats/csv/csv_scanner.h"
#include "ingest/text/text_style.h"

namespace weir {

inline constexpr std::string_view kCsvDelimiters = ",;\t|";

// Titles and notes above a header take no more rows than this.
inline constexpr size_t kMaxRowsAboveHeader = 30;

// How a text in CSV is laid out.
struct CsvShape {
  char delimiter = ',';
  // As written, within the text. Empty if there is none.
  std::string_view header;
  // What follows the header.
  std::string_view body;
  size_t titles = 0;
};

// The folded names that a header may have.
using CsvNames = absl::flat_hash_set<std::string>;

// Whether a cell starts with a digit, as in most rows of data and few headers.
bool HasNumber(const CsvScanner& row);

// Whether a row has enough of `names` to be a header. With `mostly`, over half
// of its cells must be among them.
bool IsHeader(const CsvScanner& row, const CsvNames& names, bool mostly);

// Takes the first row that IsHeader(). A `delimiter` of 0 is found out.
CsvShape FindCsvShape(std::string_view text, char delimiter,
                      const CsvNames& names, bool mostly);

// The same where no name is known: the header is a row of words, as wide as
// most rows are.
CsvShape GuessCsvShape(std::string_view text, char delimiter);

// The decimal mark of the numbers in the columns that are `wanted`, if some
// show one and none the other.
DecimalMark FindDecimalMark(const CsvShape& shape,
                            absl::FunctionRef<bool(size_t column)> wanted);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_CSV_CSV_SHAPE_H_
