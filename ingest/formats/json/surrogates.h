#ifndef WEIR_INGEST_FORMATS_JSON_SURROGATES_H_
#define WEIR_INGEST_FORMATS_JSON_SURROGATES_H_

#include <span>

namespace weir {

// Text that was cut within an emoji has the escape of half a surrogate pair.
// That becomes the escape of U+FFFD, as it does in Go's and browsers' parsers.
void ReplaceLoneSurrogates(std::span<char> text);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_JSON_SURROGATES_H_
