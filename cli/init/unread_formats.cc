#include "cli/init/unread_formats.h"

#include <algorithm>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "common/base/cat.h"
#include "common/base/text.h"

namespace weir {
namespace {

std::string_view FirstLine(std::string_view text) {
  text = Trim(WithoutByteOrderMark(text));
  return text.substr(0, text.find('\n'));
}

// As in: host - user [time zone] "request" status bytes. The commas in its user
// agents would make it pass for CSV.
bool IsAccessLog(std::string_view line) {
  const std::vector<absl::string_view> words =
      absl::StrSplit(ToAbsl(line), absl::MaxSplits(' ', 5));
  return words.size() == 6 && absl::StartsWith(words[3], "[") &&
         absl::EndsWith(words[4], "]") && absl::StartsWith(words[5], "\"");
}

}  // namespace

bool IsBinary(std::string_view bytes) {
  const auto is_control = [](char c) { return c >= 0 && c < '\t'; };
  return 50 * std::ranges::count_if(bytes, is_control) > std::ssize(bytes);
}

Status CheckNotUnreadFormat(std::string_view head) {
  if (head.starts_with("\x16\xd1\x16\xd1"))
    return FailedPrecondition(
        "this is a TSM file of InfluxDB's, and holds no records; load it with "
        "`weir import`");
  if (head.starts_with("PK\x03\x04") || head.starts_with("\xD0\xCF\x11\xE0"))
    return FailedPrecondition(
        "this is a workbook or a zip archive; save its rows as CSV");
  if (head.starts_with("PAR1"))
    return FailedPrecondition(
        "this is a Parquet file; save its rows as CSV or JSON Lines");
  const std::string_view line = FirstLine(head);
  if (line.starts_with("#separator ") || line.starts_with("#fields\t"))
    return FailedPrecondition(
        "this is Zeek's tab-separated log, whose lines that start with # are "
        "no rows; have Zeek write JSON with LogAscii::use_json=T, or pass the "
        "file through `zeek-cut -m`");
  if (line.starts_with("# HELP ") || line.starts_with("# TYPE "))
    return FailedPrecondition(
        "this is Prometheus's text format for scrapes, which weir does not "
        "read; let Prometheus scrape it, and send its samples to weir by "
        "remote write");
  return IsAccessLog(line) ? PlainTextRefusal(head) : OkStatus();
}

Status PlainTextRefusal(std::string_view head) {
  return FailedPrecondition(
      "lines such as ", Quote(FirstLine(head).substr(0, 40)),
      " are plain text, which is not a format that weir reads; have the "
      "program write JSON, or parse the lines into JSON or OTLP with a log "
      "collector");
}

}  // namespace weir
