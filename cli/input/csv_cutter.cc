#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/commands/process.h"
#include "cli/input/record_cutter.h"
#include "ingest/text/csv_shape.h"
#include "ingest/text/written_number.h"
#include "storage/base/status.h"
#include "storage/base/text.h"
#include "storage/base/unicode.h"

namespace weir {
namespace {

// A quote that is open for longer was never meant to be closed.
constexpr size_t kMaxRowBytes = 1 << 20;

class CsvCutter final : public RecordCutter {
 public:
  CsvCutter(const SourceConfig& source, const std::vector<std::string>& names)
      : delimiter_(source.delimiter),
        has_own_header_(!source.header.empty()),
        checks_marks_(source.style.decimal == DecimalMark::kUnset &&
                      !names.empty()) {
    for (const std::string& name : names) names_.insert(FoldName(name));
    if (!source.encoding.empty()) transcoder_.emplace(source.encoding);
  }

  Status Cut(std::string& pending, bool ended, Sink sink) override {
    const size_t whole = ended ? pending.size() : pending.rfind('\n') + 1;
    std::string_view text = std::string_view(pending).substr(0, whole);
    // The second byte of a character may be a delimiter, and the header needs
    // its names.
    if (std::string utf8; transcoder_ && !IsValidUtf8(text) &&
                          transcoder_->Convert(text, true, utf8)) {
      text = std::string_view(pending.replace(0, whole, utf8))
                 .substr(0, utf8.size());
    }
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
          (MayBeHeader(rows) && IsHeader(rows, names_, true))) {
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
  static bool MayBeHeader(const CsvScanner& row) {
    return std::ranges::none_of(row.cells(), [](const CsvCell& cell) {
      return !cell.text.empty() && IsDigit(cell.text[0]);
    });
  }

  // Takes the titles and the header off `text`. False if it needs more to tell.
  bool Start(std::string_view& text, bool ended) {
    const CsvShape guess = GuessCsvShape(text, delimiter_);
    const CsvShape shape =
        names_.empty()
            ? guess
            : FindCsvShape(text, delimiter_, names_, has_own_header_);
    const bool has_all =
        ended || std::ranges::count(text, '\n') >
                     static_cast<ptrdiff_t>(kMaxRowsAboveHeader);
    if (!has_all && (names_.empty() || (shape.header.empty() &&
                                        (!has_own_header_ || text.empty()))))
      return false;
    delimiter_ = shape.header.empty() ? guess.delimiter : shape.delimiter;
    header_ = shape.header;
    if (kCsvDelimiters.find(delimiter_) == kCsvDelimiters.npos)
      preamble_ = Cat("sep=", delimiter_, '\n');
    if (shape.titles > 0 && !names_.empty())
      Tell(Cat("left out ", shape.titles, shape.titles == 1 ? " row" : " rows",
               " above the header"));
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
  const bool has_own_header_;
  const bool checks_marks_;
  CsvNames names_;
  std::optional<Transcoder> transcoder_;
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
