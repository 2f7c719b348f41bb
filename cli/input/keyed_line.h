#ifndef WEIR_CLI_INPUT_KEYED_LINE_H_
#define WEIR_CLI_INPUT_KEYED_LINE_H_

#include <optional>
#include <string_view>

#include "common/base/text.h"

namespace weir {

// One line of a file that is read with --key-separator. It points into the
// line.
struct KeyedLine {
  // Splits `line` at the first `separator`, for which \t means a tab. Returns
  // nothing if the line has no separator.
  static std::optional<KeyedLine> Split(std::string_view line,
                                        std::string_view separator) {
    if (separator == "\\t") separator = "\t";
    const size_t end = line.find(separator);
    if (end == line.npos) return std::nullopt;
    const std::string_view value = line.substr(end + separator.size());
    KeyedLine keyed = {Trim(line.substr(0, end))};
    if (!Trim(value).empty()) keyed.value = value;
    return keyed;
  }

  std::string_view key;
  // Unset if the value is blank, which stands for a null record.
  std::optional<std::string_view> value;
};

}  // namespace weir

#endif  // WEIR_CLI_INPUT_KEYED_LINE_H_
