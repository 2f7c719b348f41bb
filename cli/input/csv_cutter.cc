#include <algorithm>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/input/record_cutter.h"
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

class CsvCutter final : public RecordCutter {
 public:
  CsvCutter(const SourceConfig& source, const std::vector<std::string>& names)
      : delimiter_(source.delimiter),
        own_width_(source.header.size()),
        checks_marks_(source.style.decimal == DecimalMark::kUnset &&
                      !names.empty()) {
    for (const std::string& name : names) names_.insert(FoldName(name));
  }

  Status Cut(std::string& pending, bool ended, Sink sink) override {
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
      if (rows.row() == header_ ||
          (!HasNumber(rows) && IsHeader(rows, names_, true))) {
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
  // Takes the titles and the header off `text`. False if it needs more to tell.
  bool Start(std::string_view& text, bool ended) {
    const CsvShape guess = GuessCsvShape(text, delimiter_);
    const CsvShape shape =
        names_.empty() ? guess
                       : FindCsvShape(text, delimiter_, names_, own_width_ > 0);
    // As the decoder has it, a first row that fits the config is no title.
    if (CsvScanner first(text, shape.delimiter);
        !shape.header.empty() && first.Next() &&
        first.cells().size() == own_width_ && HasNumber(first)) {
      delimiter_ = shape.delimiter;
      return started_ = true;
    }
    const bool has_all =
        ended || std::ranges::count(text, '\n') >
                     static_cast<ptrdiff_t>(kMaxRowsAboveHeader);
    if (!has_all && (names_.empty() || (shape.header.empty() &&
                                        (own_width_ == 0 || text.empty()))))
      return false;
    delimiter_ = shape.header.empty() ? guess.delimiter : shape.delimiter;
    header_ = shape.header;
    if (kCsvDelimiters.find(delimiter_) == kCsvDelimiters.npos)
      preamble_ = Cat("sep=", delimiter_, '\n');
    if (shape.titles > 0 && !names_.empty())
      Tell(Cat("left out ", Counted(shape.titles, "row"), " above the header"));
    text = shape.body;
    return started_ = true;
  }

  // A row on its own cannot show that its 1.234 is over a thousand.
  Status CheckMarks(std::string_view text) {
    if (!checks_marks_ || (delimiter_ == ',' && text.find('"') == text.npos))
      return OkStatus();
    for (CsvScanner rows(text, delimiter_); rows.Next();) {
      marks_.resize(std::max(marks_.size(), rows.width()));
      for (size_t i = 0; i < rows.width(); ++i) {
        const std::string_view cell = rows.cells()[i].text;
        if (HasDoubtfulMark(cell) && cell.find('.') != cell.npos)
          marks_[i].first = cell;
        if (MarkShownBy(cell) == DecimalMark::kComma) marks_[i].second = cell;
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

  char delimiter_;
  // Of the config's header, or 0.
  const size_t own_width_;
  const bool checks_marks_;
  CsvNames names_;
  bool started_ = false;
  std::string preamble_;
  std::string header_;
  // By column: a number with a doubtful point, and one that shows a decimal
  // comma.
  std::vector<std::pair<std::string, std::string>> marks_;
};

}  // namespace

std::unique_ptr<RecordCutter> NewCsvCutter(
    const SourceConfig& source, const std::vector<std::string>& names) {
  return std::make_unique<CsvCutter>(source, names);
}

}  // namespace weir
