#ifndef WEIR_COMMON_BASE_UNICODE_H_
#define WEIR_COMMON_BASE_UNICODE_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

struct UConverter;

namespace weir {

// Returns the name of the encoding if `text` is UTF-16 or UTF-32, and otherwise
// null. It recognises them by a byte-order mark, or by two ASCII characters at
// the start.
const char* WideEncodingOf(std::string_view text);

// Converts text that WideEncodingOf() recognises, as Windows tools save it, to
// UTF-8. Other text is returned unchanged.
std::string WideToUtf8(std::string text);

// As WideEncodingOf(), but also returns "UTF-8" for text that starts with that
// byte-order mark. The result takes precedence over any configured encoding.
const char* DeclaredEncodingOf(std::string_view text);

bool IsEncoding(const std::string& name);

// Converts one text to UTF-8, piece by piece. Not thread-safe.
class Transcoder {
 public:
  // Requires: IsEncoding(encoding).
  explicit Transcoder(const std::string& encoding);

  // Converts `piece` and appends the result to `out`. Returns false if the text
  // is not valid in the encoding, or if `last` is set and the piece ends within
  // a character.
  bool Convert(std::string_view piece, bool last, std::string& out);

 private:
  std::shared_ptr<UConverter> converter_;
  // The first half of a surrogate pair, if the previous piece ended with one.
  std::u16string held_;
};

// Replaces compatibility characters, such as full-width digits and no-break
// spaces, by their plain forms.
std::string Normalized(std::string_view text);

// Returns a form of `name` for loose comparison. It ignores letter case,
// spaces, and the hyphens and underscores between words.
std::string FoldName(std::string_view name);

// Returns the number of terminal columns that UTF-8 text occupies.
size_t DisplayWidth(std::string_view text);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_UNICODE_H_
