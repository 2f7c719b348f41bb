// Parses numbers as people and spreadsheets write them.

#ifndef WEIR_INGEST_TEXT_WRITTEN_NUMBER_H_
#define WEIR_INGEST_TEXT_WRITTEN_NUMBER_H_

#include <string>
#include <string_view>

#include "common/base/status.h"
#include "ingest/text/text_style.h"

namespace weir {

// Returns true for a number such as 1,234 or 1.234, whose mark may start a
// fraction or separate thousands.
bool HasAmbiguousMark(std::string_view text);

// Returns the only decimal mark with which `text` is a number, or kUnset if it
// is a number with both marks or with neither.
DecimalMark DetectDecimalMark(std::string_view text);

// Rewrites a number with a decimal point and without thousands separators.
// `mark` is the decimal mark of `text`. If that is unknown and matters, the
// error is FailedPrecondition.
StatusOr<std::string> PlainNumber(std::string_view text, DecimalMark mark);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_WRITTEN_NUMBER_H_
