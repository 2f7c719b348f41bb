#ifndef WEIR_CLI_INIT_ENCODING_GUESS_H_
#define WEIR_CLI_INIT_ENCODING_GUESS_H_

#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

struct EncodingGuess {
  // Empty for UTF-8.
  std::string name;
  // Some of the text in that encoding, for the user to check it by.
  std::string example;
};

// An error if the text is not UTF-8, and no other encoding is likely.
StatusOr<EncodingGuess> GuessEncoding(std::string_view text);

}  // namespace weir

#endif  // WEIR_CLI_INIT_ENCODING_GUESS_H_
