#include "formats/tsm/tsm_key.h"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace weir {
namespace {

constexpr std::string_view kSeparator = "#!~#";
constexpr std::string_view kEscapedInMeasurement = ", ";
constexpr std::string_view kEscapedInTag = ", =";

// Takes a name off the front of `text`, up to the first `end` that no backslash
// precedes.
std::string TakeName(std::string_view& text, char end,
                     std::string_view escaped) {
  std::string name;
  for (; !text.empty() && text[0] != end; text.remove_prefix(1)) {
    if (text[0] == '\\' && text.size() > 1 &&
        escaped.find(text[1]) != escaped.npos)
      text.remove_prefix(1);
    name += text[0];
  }
  return name;
}

std::string Escape(std::string_view name, std::string_view escaped) {
  std::string text;
  for (const char c : name) {
    if (escaped.find(c) != escaped.npos) text += '\\';
    text += c;
  }
  return text;
}

}  // namespace

std::optional<TsmKey> SplitTsmKey(std::string_view key) {
  constexpr std::string_view kMeasurementTag(",\0=", 3);
  constexpr std::string_view kFieldTag = ",\xff=";
  const size_t separator = key.find(kSeparator);
  if (separator == key.npos) return std::nullopt;
  std::string_view series = key.substr(0, separator);
  const size_t first = series.find(kMeasurementTag);
  const size_t last = series.rfind(kFieldTag);
  if (first < last && last != series.npos)
    series = series.substr(0, last).substr(first + kMeasurementTag.size());
  return TsmKey{series, key.substr(separator + kSeparator.size())};
}

bool ParseTsmSeries(std::string_view series, std::string& measurement,
                    Labels& tags) {
  measurement = TakeName(series, ',', kEscapedInMeasurement);
  tags.clear();
  while (!series.empty()) {
    series.remove_prefix(1);
    std::string name = TakeName(series, '=', kEscapedInTag);
    if (series.empty()) return false;
    series.remove_prefix(1);
    tags.push_back({std::move(name), TakeName(series, ',', kEscapedInTag)});
  }
  return true;
}

bool IsValidTsmKey(std::string_view key) {
  const std::optional<TsmKey> parts = SplitTsmKey(key);
  if (!parts) return false;
  // Only the last tag can lack its equals sign, since a name ends at nothing
  // else.
  bool in_name = false;
  for (size_t i = 0; i < parts->series.size(); ++i) {
    const char c = parts->series[i];
    if ((c == ',' || c == '=') && (i == 0 || parts->series[i - 1] != '\\'))
      in_name = c == ',';
  }
  return !in_name;
}

std::optional<std::string> TsmKeyPrefix(std::string_view measurement,
                                        const Labels& tags) {
  Labels written;
  for (const Label& tag : tags)
    written.push_back(
        {Escape(tag.name, kEscapedInTag), Escape(tag.value, kEscapedInTag)});
  std::ranges::sort(written);
  std::string key = Escape(measurement, kEscapedInMeasurement);
  for (const Label& tag : written) key += ',' + tag.name + '=' + tag.value;
  key += kSeparator;
  std::string read_measurement;
  Labels read_tags;
  const bool same =
      ParseTsmSeries(SplitTsmKey(key)->series, read_measurement, read_tags) &&
      read_measurement == measurement &&
      std::ranges::is_permutation(read_tags, tags);
  return same ? std::optional(key) : std::nullopt;
}

}  // namespace weir
