#ifndef WEIR_CLI_INIT_UNREAD_FORMATS_H_
#define WEIR_CLI_INIT_UNREAD_FORMATS_H_

// Recognises input that weir cannot read, and tells the user what to do
// instead.

#include <string_view>

#include "common/base/status.h"

namespace weir {

// Returns true if `bytes` have too many control characters to be text.
bool IsBinary(std::string_view bytes);

// Fails, with advice, if `head` starts a known kind of file that weir would
// misread or cannot take from a topic.
Status CheckNotUnreadFormat(std::string_view head);

// Returns the error for lines of text without fields. `head` is their start.
Status PlainTextRefusal(std::string_view head);

}  // namespace weir

#endif  // WEIR_CLI_INIT_UNREAD_FORMATS_H_
