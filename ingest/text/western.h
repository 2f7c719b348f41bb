#ifndef WEIR_INGEST_TEXT_WESTERN_H_
#define WEIR_INGEST_TEXT_WESTERN_H_

#include <string>
#include <string_view>

#include "storage/base/status.h"

namespace weir {

// Says that text is not UTF-8, and which setting names its encoding.
Status NotUtf8();

// The UTF-8 of text that is not UTF-8, as FromWestern() guesses it, or
// NotUtf8(). The first guess of a process is logged.
StatusOr<std::string> GuessWestern(std::string_view text);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_WESTERN_H_
