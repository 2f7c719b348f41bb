#include "common/base/text.h"

#include <simdjson.h>

#include <algorithm>
#include <charconv>
#include <cinttypes>
#include <cstdio>

#include <cstring>
#include "absl/strings/escaping.h"
#include "common/base/cat.h"

namespace weir {

namespace {

template <typename T, typename... Base>
std::optional<T> ParseWhole(std::string_view text, Base... base) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  T value{};
  const auto [end, error] =
      std::from_chars(text.begin(), text.end(), value, base...);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return value;
}

// Swapping two neighbours is one edit.
size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::vector<size_t>> cost(a.size() + 1,
                                        std::vector<size_t>(b.size() + 1));
  for (size_t i = 0; i <= a.size(); ++i) {
    for (size_t j = 0; j <= b.size(); ++j) {
      cost[i][j] = i == 0 || j == 0
                       ? i + j
                       : std::min({cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]),
                                   cost[i - 1][j] + 1, cost[i][j - 1] + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost.back().back();
}

// The size of the printable character that starts `text`, or 0.
size_t PrintableSize(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  if (lead < 0x80) return lead >= 0x20 && lead != 0x7f ? 1 : 0;
  const size_t size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (!IsValidUtf8(text.substr(0, size))) return 0;
  const bool control = lead == 0xc2 && static_cast<uint8_t>(text[1]) < 0xa0;
  return control ? 0 : size;
}

size_t Distance(std::string_view a, std::string_view b) {
  constexpr size_t kMaxComparedBytes = 100;
  return EditDistance(Lowercase(a.substr(0, kMaxComparedBytes)),
                      Lowercase(b.substr(0, kMaxComparedBytes)));
}

const std::string& Nearest(std::string_view name,
                           const std::vector<std::string>& known) {
  return *std::ranges::min_element(known, {}, [&](const std::string& other) {
    return Distance(name, other);
  });
}

}  // namespace

bool IsValidUtf8(std::string_view text) {
  // Most texts are names, which are over before the vector code has begun.
  uint64_t bits = 0;
  if (constexpr size_t kShortBytes = 64; text.size() > kShortBytes) {
    bits = 0x80;
  } else if (text.size() < sizeof(bits)) {
    for (const char byte : text) bits |= static_cast<uint8_t>(byte);
  } else {
    for (size_t at = 0; at < text.size(); at += sizeof(bits)) {
      uint64_t word;
      std::memcpy(&word, &text[std::min(at, text.size() - sizeof(word))],
                  sizeof(word));
      bits |= word;
    }
  }
  return (bits & 0x8080808080808080) == 0 ||
         simdjson::validate_utf8(text.data(), text.size());
}

std::string Lowercase(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return lower;
}

std::optional<int64_t> ParseInt(std::string_view text) {
  return ParseWhole<int64_t>(text);
}
std::optional<uint64_t> ParseUint(std::string_view text) {
  return ParseWhole<uint64_t>(text);
}
std::optional<double> ParseFloat(std::string_view text) {
  return ParseWhole<double>(text);
}

std::string Printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const size_t size = PrintableSize(text);
    if (size > 0) {
      out += text.substr(0, size);
    } else if (const size_t at = std::string_view("\n\r\t").find(text[0]);
               at != text.npos) {
      out += {'\\', "nrt"[at]};
    } else {
      out += Cat("\\x", Hex16(static_cast<uint8_t>(text[0])).substr(14));
    }
    text.remove_prefix(std::max<size_t>(size, 1));
  }
  return out;
}

std::string Quote(std::string_view text) {
  constexpr size_t kMaxBytes = 80;
  return Cat('"', Printable(text.substr(0, kMaxBytes)),
             text.size() > kMaxBytes ? "...\"" : "\"");
}

std::string JsonString(std::string_view text) {
  std::string out = "\"";
  for (const char c : text) {
    if (const size_t at = std::string_view("\"\\\n\r\t").find(c);
        at != text.npos) {
      out += {'\\', "\"\\nrt"[at]};
    } else if (static_cast<uint8_t>(c) < 0x20 || c == 0x7f) {
      out += Cat("\\u", Hex16(c).substr(12));
    } else {
      out += c;
    }
  }
  return out + '"';
}

std::string ShellWord(std::string_view text) {
  const auto plain = [](char c) {
    return IsDigit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '.' ||
           c == '_' || c == '-';
  };
  if (!text.empty() && std::ranges::all_of(text, plain))
    return std::string(text);
  std::string out = "'";
  for (const char c : Printable(text))
    out += c == '\'' ? "'\\''" : std::string(1, c);
  return out + '\'';
}

std::string Join(const std::vector<std::string>& items,
                 std::string_view separator) {
  std::string out;
  for (size_t i = 0; i < items.size(); ++i) {
    if (i > 0) out += separator;
    out += items[i];
  }
  return out;
}

std::string Hex16(uint64_t number) {
  char digits[17];
  std::snprintf(digits, sizeof(digits), "%016" PRIx64, number);
  return digits;
}

std::optional<uint64_t> ParseHex16(std::string_view text) {
  return text.size() == 16 ? ParseWhole<uint64_t>(text, 16) : std::nullopt;
}

std::string FormatUuid(std::string_view bytes) {
  std::string text = absl::BytesToHexString(ToAbsl(bytes));
  for (const size_t at : {20, 16, 12, 8}) text.insert(at, 1, '-');
  return text;
}

std::string FormatBytes(uint64_t bytes) {
  if (bytes < 1024) return Cat(bytes, " B");
  const int power = (std::bit_width(bytes) - 1) / 10;
  const uint64_t tenths = (bytes >> (10 * (power - 1))) * 10 / 1024;
  return Cat(tenths / 10, '.', tenths % 10, ' ', " KMGTPE"[power], "iB");
}

std::optional<std::string> NearMiss(std::string_view name,
                                    const std::vector<std::string>& known) {
  if (known.empty()) return std::nullopt;
  const std::string& nearest = Nearest(name, known);
  if (Distance(name, nearest) > 1 + name.size() / 8) return std::nullopt;
  return nearest;
}

std::string Suggest(std::string_view name,
                    const std::vector<std::string>& known) {
  if (known.empty()) return "";
  const std::string& nearest = Nearest(name, known);
  if (known.size() > 12 ||
      Distance(name, nearest) <= std::max<size_t>(2, name.size() / 2))
    return Cat("; did you mean ", Quote(nearest), "?");
  return Cat("; the choices are ", Printable(Join(known, ", ")));
}

}  // namespace weir
