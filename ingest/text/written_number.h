// Numbers as people and spreadsheets write them.

#ifndef WEIR_INGEST_TEXT_WRITTEN_NUMBER_H_
#define WEIR_INGEST_TEXT_WRITTEN_NUMBER_H_

#include <string>
#include <string_view>

#include "common/base/status.h"
#include "ingest/text/text_style.h"

namespace weir {

// Whether it is like 1,234 or 1.234, in which the mark may be of either kind.
bool HasDoubtfulMark(std::string_view text);

// The decimal mark that a number's spelling proves, if it is a number.
DecimalMark MarkShownBy(std::string_view text);

// The number with a decimal point, and without separators of thousands.
StatusOr<std::string> PlainNumber(std::string_view text, DecimalMark mark);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_WRITTEN_NUMBER_H_
