#ifndef WEIR_INGEST_TEXT_NOT_UTF8_H_
#define WEIR_INGEST_TEXT_NOT_UTF8_H_

#include "common/base/status.h"

namespace weir {

// Says that text is not UTF-8, and which setting names its encoding.
inline Status NotUtf8() {
  return InvalidArgument(
      "the text is not UTF-8; set the source's `encoding`, such as "
      "windows-1252, which `weir init` detects");
}

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_NOT_UTF8_H_
