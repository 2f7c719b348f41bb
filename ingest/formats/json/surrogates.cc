#include "ingest/formats/json/surrogates.h"

#include <cstddef>
#include <string_view>

namespace weir {

void ReplaceLoneSurrogates(std::span<char> text) {
  const std::string_view json(text.data(), text.size());
  const auto is_half = [json](size_t at, std::string_view digits) {
    return at + 6 <= json.size() && json.substr(at, 2) == "\\u" &&
           (json[at + 2] | 0x20) == 'd' &&
           digits.find(static_cast<char>(json[at + 3] | 0x20)) != digits.npos;
  };
  for (size_t at = json.find('\\'); at != json.npos;
       at = json.find('\\', at + 2)) {
    if (is_half(at, "89ab") && is_half(at + 6, "cdef")) {
      at += 6;
    } else if (is_half(at, "89abcdef")) {
      std::string_view("fffd").copy(&text[at + 2], 4);
    }
  }
}

}  // namespace weir
