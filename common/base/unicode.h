#ifndef WEIR_COMMON_BASE_UNICODE_H_
#define WEIR_COMMON_BASE_UNICODE_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

struct UConverter;

namespace weir {

// The name of the UTF-16 or UTF-32 that `text` is in, if it starts with a
// byte-order mark or with two ASCII characters. Otherwise null.
const char* WideEncodingOf(std::string_view text);

// Such text in UTF-8, as Windows' tools save it. Any other stays as it is.
std::string FromUtf16IfMarked(std::string text);

// As WideEncodingOf(), and UTF-8 for text that starts with that byte-order
// mark. It overrides any encoding that a setting names.
const char* DeclaredEncodingOf(std::string_view text);

bool IsEncoding(const std::string& name);

// Converts a text to UTF-8, piece by piece.
class Transcoder {
 public:
  // Requires: IsEncoding(encoding).
  explicit Transcoder(const std::string& encoding);

  // Appends to `out`. False if the text is not in the encoding, or if the
  // `last` piece ends within a character.
  bool Convert(std::string_view piece, bool last, std::string& out);

 private:
  std::shared_ptr<UConverter> converter_;
  // The first half of a pair, which the last piece ended with.
  std::u16string held_;
};

// With plain forms for the likes of full-width digits and no-break spaces.
std::string Normalized(std::string_view text);

// What is left of a name without letter case, spaces, and the hyphens and
// underscores between its words.
std::string FoldName(std::string_view name);

// The columns that UTF-8 text takes on a terminal.
size_t DisplayWidth(std::string_view text);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_UNICODE_H_
