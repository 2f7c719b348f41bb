#include "cli/init/encoding_guess.h"

#include <uchardet.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <set>
#include <vector>

#include "absl/strings/str_split.h"
#include "common/base/cat.h"
#include "common/base/text.h"
#include "common/base/unicode.h"

namespace weir {
namespace {

constexpr size_t kExampleWords = 3;

bool IsAscii(std::string_view text) {
  return std::ranges::all_of(
      text, [](char c) { return static_cast<uint8_t>(c) < 0x80; });
}

std::string Detect(std::string_view text) {
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(
      uchardet_new(), uchardet_delete);
  uchardet_handle_data(detector.get(), text.data(), text.size());
  uchardet_data_end(detector.get());
  std::string name = Lowercase(uchardet_get_charset(detector.get()));
  // Text that passes for Latin-1 is in its superset, which has the euro sign.
  if (name == "iso-8859-1") return "windows-1252";
  // ICU has another name for this one.
  if (name == "uhc") return "windows-949";
  return name;
}

std::string ExampleOf(const std::string& utf8) {
  std::set<std::string> words;
  for (const absl::string_view word :
       absl::StrSplit(utf8, absl::ByAnyChar(" \t\r\n,;|\"{}[]:"))) {
    if (!IsAscii({word.data(), word.size()})) words.emplace(word);
    if (words.size() == kExampleWords) break;
  }
  return Join({words.begin(), words.end()}, ", ");
}

}  // namespace

StatusOr<EncodingGuess> GuessEncoding(std::string_view text) {
  std::string other_lines;
  // A few damaged lines do not make the rest any less UTF-8.
  int64_t votes_against_utf8 = 0;
  for (const absl::string_view piece : absl::StrSplit(ToAbsl(text), '\n')) {
    const std::string_view line(piece.data(), piece.size());
    if (IsAscii(line)) continue;
    const bool is_utf8 = IsValidUtf8(line);
    votes_against_utf8 += is_utf8 ? -1 : 1;
    if (!is_utf8) other_lines += Cat(line, '\n');
  }
  if (votes_against_utf8 <= 0) return EncodingGuess();
  const std::string name = Detect(other_lines);
  std::string utf8;
  if (!IsEncoding(name) || !Transcoder(name).Convert(other_lines, true, utf8))
    return FailedPrecondition(
        "the text is not UTF-8, and does not show what else it is; set "
        "--encoding, such as windows-1252");
  return EncodingGuess{name, ExampleOf(utf8)};
}

}  // namespace weir
