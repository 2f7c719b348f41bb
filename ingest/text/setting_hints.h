#ifndef WEIR_INGEST_TEXT_SETTING_HINTS_H_
#define WEIR_INGEST_TEXT_SETTING_HINTS_H_

// The parts of error messages that name a setting which would fix the error.
// `weir init` runs before a config exists, and replaces each such part by the
// name of its own option.

#include <string>
#include <string_view>

#include "common/base/cat.h"
#include "common/base/status.h"

namespace weir {

// Returns the advice to set the key `setting` of a source.
inline std::string AskToSet(std::string_view setting) {
  return Cat("set the source's `", setting, '`');
}

// Ends the advice to choose one of a Protobuf file's messages.
inline constexpr char kInMessageSetting[] = " in `message`";

// Returns the error for text that is not UTF-8.
inline Status NotUtf8() {
  return InvalidArgument("the text is not UTF-8; ", AskToSet("encoding"),
                         ", such as windows-1252, which `weir init` detects");
}

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_SETTING_HINTS_H_
