#include "ingest/text/western.h"

#include <atomic>
#include <optional>
#include <utility>

#include "storage/base/logging.h"
#include "storage/base/text.h"
#include "storage/base/unicode.h"

namespace weir {

Status NotUtf8() {
  return InvalidArgument(
      "the text is not UTF-8; if it has a code page, set the source's "
      "`encoding`, such as windows-1251");
}

StatusOr<std::string> GuessWestern(std::string_view text) {
  std::optional<std::string> utf8 = FromWestern(text);
  if (!utf8) return NotUtf8();
  static std::atomic<bool> told = false;
  if (!told.exchange(true))
    LogWarning("read text that is not UTF-8 as Windows-1252: ", Quote(*utf8),
               "; if that looks wrong, set the source's `encoding` and replay");
  return *std::move(utf8);
}

}  // namespace weir
