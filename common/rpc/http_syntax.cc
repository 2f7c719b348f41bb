#include "common/rpc/http_syntax.h"

#include <curl/curl.h>
#include <algorithm>
#include <memory>
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "common/base/status.h"

namespace weir {

namespace {

using CurlText = std::unique_ptr<char, decltype(&curl_free)>;

auto FieldNamed(std::string_view name) {
  return [name](const HttpHeaders::Field& field) {
    return field.first.size() == name.size() &&
           absl::EqualsIgnoreCase(field.first, ToAbsl(name));
  };
}

std::string FormDecode(absl::string_view encoded) {
  std::string text(encoded);
  std::ranges::replace(text, '+', ' ');
  return PercentDecode(text);
}

}  // namespace

bool HttpHeaders::Has(std::string_view name) const {
  return std::ranges::any_of(fields_, FieldNamed(name));
}

std::string_view HttpHeaders::Get(std::string_view name) const {
  const auto field = std::ranges::find_if(fields_, FieldNamed(name));
  if (field == fields_.end()) return "";
  return field->second;
}

void HttpHeaders::Remove(std::string_view name) {
  std::erase_if(fields_, FieldNamed(name));
}

std::string PercentEncode(std::string_view text) {
  // libcurl takes a length of 0 for text that ends with a zero byte.
  if (text.empty()) return "";
  const CurlText encoded(
      curl_easy_escape(nullptr, text.data(), static_cast<int>(text.size())),
      curl_free);
  WEIR_CHECK(encoded != nullptr);
  return encoded.get();
}

std::string PercentDecode(std::string_view text) {
  if (text.find('%') == text.npos) return std::string(text);
  int size = 0;
  const CurlText decoded(
      curl_easy_unescape(nullptr, text.data(), static_cast<int>(text.size()),
                         &size),
      curl_free);
  WEIR_CHECK(decoded != nullptr);
  return std::string(decoded.get(), size);
}

void ParseUrlParameters(std::string_view text, UrlParameters& parameters) {
  for (const absl::string_view parameter : absl::StrSplit(ToAbsl(text), '&')) {
    const std::pair<absl::string_view, absl::string_view> parts =
        absl::StrSplit(parameter, absl::MaxSplits('=', 1));
    if (!parts.first.empty())
      parameters.emplace(FormDecode(parts.first), FormDecode(parts.second));
  }
}

}  // namespace weir
