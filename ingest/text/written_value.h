// Parses typed values from text that people or their spreadsheets wrote.

#ifndef WEIR_INGEST_TEXT_WRITTEN_VALUE_H_
#define WEIR_INGEST_TEXT_WRITTEN_VALUE_H_

#include <string_view>

#include "common/base/status.h"
#include "ingest/text/text_style.h"
#include "storage/model/value.h"

namespace weir {

// Returns true if `text` means "no value" where a number, a boolean or a time
// belongs: blank text, null, None, N/A, a dash and the like.
bool IsNullWord(std::string_view text);

// Returns true if one word means true and the other is its opposite, such as
// yes and no, in either order.
bool AreOppositeWords(std::string_view first, std::string_view second);

// Does the same as ValueFromText(), but accepts every spelling that has only
// one reading. `mark` is used in place of `style.decimal`.
Status ValueFromStyledText(std::string_view text, Type type,
                           const TextStyle& style, DecimalMark mark,
                           ValueRef& value);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_WRITTEN_VALUE_H_
