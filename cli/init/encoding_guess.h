#ifndef WEIR_CLI_INIT_ENCODING_GUESS_H_
#define WEIR_CLI_INIT_ENCODING_GUESS_H_

#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

struct EncodingGuess {
  // The encoding's name. Empty for UTF-8.
  std::string name;
  // A few non-ASCII words, converted from that encoding, for the user to check.
  std::string example;
};

// Detects the encoding of `text`. Fails if the text is not UTF-8 and no other
// encoding is likely.
StatusOr<EncodingGuess> GuessEncoding(std::string_view text);

}  // namespace weir

#endif  // WEIR_CLI_INIT_ENCODING_GUESS_H_
