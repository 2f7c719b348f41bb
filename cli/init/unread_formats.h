#ifndef WEIR_CLI_INIT_UNREAD_FORMATS_H_
#define WEIR_CLI_INIT_UNREAD_FORMATS_H_

// Input that weir has no format for, and what its user can do.

#include <string_view>

#include "common/base/status.h"

namespace weir {

// Whether it has more control characters than a stray one in text.
bool IsBinary(std::string_view bytes);

// An error if `head` is the start of a known kind of file that weir would
// misread, or cannot take from a topic.
Status CheckNotUnreadFormat(std::string_view head);

// For lines of text without fields, of which `head` is the start.
Status PlainTextRefusal(std::string_view head);

}  // namespace weir

#endif  // WEIR_CLI_INIT_UNREAD_FORMATS_H_
