#ifndef WEIR_COMMON_BASE_TEXT_H_
#define WEIR_COMMON_BASE_TEXT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace weir {

inline bool IsDigit(char c) { return c >= '0' && c <= '9'; }
inline bool IsSpace(char c) {
  return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

inline std::string_view Trim(std::string_view text) {
  while (!text.empty() && IsSpace(text.front())) text.remove_prefix(1);
  while (!text.empty() && IsSpace(text.back())) text.remove_suffix(1);
  return text;
}

inline std::string_view WithoutByteOrderMark(std::string_view text) {
  return text.starts_with("\xEF\xBB\xBF") ? text.substr(3) : text;
}

bool IsValidUtf8(std::string_view text);
// Converts only the ASCII letters.
std::string Lowercase(std::string_view text);

// Each of these parses the whole text, or returns nothing. A leading + is
// allowed.
std::optional<int64_t> ParseInt(std::string_view text);
std::optional<uint64_t> ParseUint(std::string_view text);
std::optional<double> ParseFloat(std::string_view text);

// Writes control characters and bytes that are not UTF-8 as escapes, so that
// the text is safe on a terminal and in a log line.
std::string Printable(std::string_view text);

// Prepares a user's text for an error message: printable, in double quotes, and
// shortened if it is long.
std::string Quote(std::string_view text);

// Returns `text` as a JSON string, with its quotes.
std::string JsonString(std::string_view text);

// Prepares one argument of a shell command that a message suggests. It is put
// in single quotes unless the shell needs none.
std::string ShellWord(std::string_view text);

std::string Join(const std::vector<std::string>& items,
                 std::string_view separator);

// These two convert between a number and sixteen lowercase hex digits.
std::string Hex16(uint64_t number);
std::optional<uint64_t> ParseHex16(std::string_view text);

// Formats sixteen bytes as a UUID, in the usual five groups of hex digits.
std::string FormatUuid(std::string_view bytes);

// Formats a size, such as "1.5 MiB".
std::string FormatBytes(uint64_t bytes);

// Returns the name in `known` of which `name` is probably a typing error, if
// there is one.
std::optional<std::string> NearMiss(std::string_view name,
                                    const std::vector<std::string>& known);

// Returns the ending for a message about an unknown name, such as `; did you
// mean "cpu"?`.
std::string Suggest(std::string_view name,
                    const std::vector<std::string>& known);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_TEXT_H_
