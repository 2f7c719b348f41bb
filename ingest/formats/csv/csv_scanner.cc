#include "ingest/formats/csv/csv_scanner.h"

#include <algorithm>

#include "absl/strings/str_replace.h"
#include "common/base/text.h"

namespace weir {

bool CsvScanner::Next() {
  while (!rest_.empty()) {
    rest_ = WithoutByteOrderMark(rest_);
    ScanRow();
    width_ = cells_.size();
    while (width_ > 0 && cells_[width_ - 1].text.empty()) --width_;
    // DOS ends a file with a control character.
    if (!problem_.ok() || (width_ > 0 && row_ != "\x1a")) return true;
  }
  return false;
}

void CsvScanner::ScanRow() {
  cells_.clear();
  arena_.Rewind();
  problem_ = OkStatus();
  const auto ends_line = [&](size_t at) {
    return at == rest_.size() || rest_[at] == '\n' || rest_[at] == '\r';
  };
  const auto skip_spaces = [&](size_t& at) {
    while (!ends_line(at) && IsSpace(rest_[at]) && rest_[at] != delimiter_)
      ++at;
  };
  size_t at = 0;
  for (;; ++at) {
    skip_spaces(at);
    if (!ends_line(at) && rest_[at] == '"') {
      problem_ = ScanQuoted(at);
      skip_spaces(at);
      if (problem_.ok() && !ends_line(at) && rest_[at] != delimiter_)
        problem_ = InvalidArgument(
            "invalid CSV: text follows the closing quote of cell ",
            cells_.size(), "; a quote within quotes is written twice");
      if (!problem_.ok()) {
        broken_until_ = std::max(broken_until_, rest_.data() + at);
        at = std::min(rest_.find_first_of("\r\n"), rest_.size());
        break;
      }
    } else {
      const size_t start = at;
      while (!ends_line(at) && rest_[at] != delimiter_) ++at;
      cells_.push_back({Trim(rest_.substr(start, at - start))});
    }
    if (ends_line(at)) break;
  }
  row_ = rest_.substr(0, at);
  rest_.remove_prefix(at);
  rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : !rest_.empty());
}

Status CsvScanner::ScanQuoted(size_t& at) {
  size_t end = rest_.find('"', at + 1);
  while (end != rest_.npos && rest_.substr(end).starts_with("\"\""))
    end = rest_.find('"', end + 2);
  if (end == rest_.npos ||
      (rest_.data() + end < broken_until_ &&
       rest_.substr(at, end - at).find_first_of("\r\n") != rest_.npos))
    return OutOfRange("invalid CSV: the quote of cell ", cells_.size() + 1,
                      " is not closed");
  std::string_view text = rest_.substr(at + 1, end - at - 1);
  if (text.find('"') != text.npos || text.find('\r') != text.npos)
    text = arena_.Copy(absl::StrReplaceAll(
        ToAbsl(text), {{"\"\"", "\""}, {"\r\n", "\n"}, {"\r", "\n"}}));
  cells_.push_back({text, true});
  at = end + 1;
  return OkStatus();
}

}  // namespace weir
