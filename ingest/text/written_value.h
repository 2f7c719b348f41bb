// Typed values from text that people or their spreadsheets wrote.

#ifndef WEIR_INGEST_TEXT_WRITTEN_VALUE_H_
#define WEIR_INGEST_TEXT_WRITTEN_VALUE_H_

#include <string_view>

#include "common/base/status.h"
#include "ingest/text/text_style.h"
#include "storage/model/value.h"

namespace weir {

// Whether `text` stands for no value where a number, a boolean or a time
// belongs: nothing, null, None, N/A, a dash and the like.
bool MeansNothing(std::string_view text);

// Whether they are a word for true and its own opposite, in either order.
bool AreOppositeWords(std::string_view first, std::string_view second);

// As ValueFromText(), in any spelling that has one reading. `mark` takes the
// place of the style's.
Status ValueFromWriting(std::string_view text, Type type,
                        const TextStyle& style, DecimalMark mark,
                        ValueRef& value);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_WRITTEN_VALUE_H_
