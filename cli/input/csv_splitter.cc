#include <algorithm>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/input/record_splitter.h"
#include "cli/output/process.h"
#include "common/base/counted.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/unicode.h"
#include "ingest/formats/csv/csv_shape.h"
#include "ingest/text/written_number.h"

namespace weir {
namespace {

// A quote that is open for longer was never meant to be closed.
constexpr size_t kMaxRowBytes = 1 << 20;

class CsvSplitter final : public RecordSplitter {
 public:
  CsvSplitter(const SourceConfig& source, const std::vector<std::string>& names)
      : headers_(source, names),
        delimiter_(source.delimiter),
        has_configured_header_(!source.header.empty()),
        checks_marks_(source.style.decimal == DecimalMark::kUnset &&
                      headers_.knows_names()) {}

  Status Split(std::string& pending, bool ended, Sink sink) override {
    const size_t whole = ended ? pending.size() : pending.rfind('\n') + 1;
    std::string_view text = std::string_view(pending).substr(0, whole);
    const char* const end = text.data() + text.size();
    if (!started_ && !Start(text, ended)) return OkStatus();
    WEIR_RETURN_IF_ERROR(CheckMarks(text));
    for (CsvScanner rows(text, delimiter_); rows.Next(); text = rows.rest()) {
      if (absl::IsOutOfRange(rows.problem()) && !ended &&
          text.size() < kMaxRowBytes) {
        pending.erase(0, text.data() - pending.data());
        return OkStatus();
      }
      if (rows.row() == header_ || headers_.IsRepeatedHeader(rows)) {
        header_ = rows.row();
      } else {
        WEIR_RETURN_IF_ERROR(
            sink(header_.empty() ? Cat(rows.row())
                                 : Cat(preamble_, header_, '\n', rows.row())));
      }
    }
    pending.erase(0, end - pending.data());
    return OkStatus();
  }

 private:
  // Removes the titles and the header from the start of `text`. Returns false
  // if more input is needed to find them.
  bool Start(std::string_view& text, bool ended) {
    const auto [shape, starts_with_data, problem] = headers_.Find(text);
    const bool has_all_candidates =
        ended || std::ranges::count(text, '\n') >
                     static_cast<ptrdiff_t>(kMaxRowsAboveHeader);
    const bool is_certain =
        headers_.knows_names() &&
        (!shape.header.empty() || (has_configured_header_ && !text.empty()));
    if (!has_all_candidates && !is_certain) return false;
    const bool knows_delimiter = starts_with_data || !shape.header.empty();
    delimiter_ = knows_delimiter ? shape.delimiter
                                 : GuessCsvShape(text, delimiter_).delimiter;
    header_ = shape.header;
    if (kCsvDelimiters.find(delimiter_) == kCsvDelimiters.npos)
      preamble_ = Cat("sep=", delimiter_, '\n');
    if (shape.titles > 0 && headers_.knows_names())
      PrintNotice(
          Cat("left out ", Counted(shape.titles, "row"), " above the header"));
    text = shape.body;
    started_ = true;
    return true;
  }

  // Refuses a file in which one row shows a decimal comma and another
  // has 1.234.
  // Each row becomes a record of its own, so the decoder could not notice that.
  Status CheckMarks(std::string_view text) {
    if (!checks_marks_ || (delimiter_ == ',' && text.find('"') == text.npos))
      return OkStatus();
    for (CsvScanner rows(text, delimiter_); rows.Next();) {
      marks_.resize(std::max(marks_.size(), rows.width()));
      for (size_t i = 0; i < rows.width(); ++i) {
        const std::string_view cell = rows.cells()[i].text;
        if (HasAmbiguousMark(cell) && cell.find('.') != cell.npos)
          marks_[i].first = cell;
        if (DetectDecimalMark(cell) == DecimalMark::kComma)
          marks_[i].second = cell;
        if (!marks_[i].first.empty() && !marks_[i].second.empty())
          return InvalidArgument("column ", i + 1, " has both ",
                                 Quote(marks_[i].second), " and ",
                                 Quote(marks_[i].first),
                                 ", whose point may mark thousands; set the "
                                 "source's `decimal` to comma or point");
      }
    }
    return OkStatus();
  }

  CsvHeaderFinder headers_;
  char delimiter_;
  const bool has_configured_header_;
  const bool checks_marks_;
  bool started_ = false;
  std::string preamble_;
  std::string header_;
  // For each column, a number with an ambiguous point and one with a decimal
  // comma, where they have been seen.
  std::vector<std::pair<std::string, std::string>> marks_;
};

}  // namespace

std::unique_ptr<RecordSplitter> NewCsvSplitter(
    const SourceConfig& source, const std::vector<std::string>& names) {
  return std::make_unique<CsvSplitter>(source, names);
}

}  // namespace weir
