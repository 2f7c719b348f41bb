#ifndef WEIR_INGEST_FORMATS_JSON_SURROGATES_H_
#define WEIR_INGEST_FORMATS_JSON_SURROGATES_H_

#include <span>

namespace weir {

// Replaces each JSON escape of half a surrogate pair by the escape of U+FFFD,
// as the parsers of Go and of browsers do. Such halves come from text that was
// truncated within an emoji.
void ReplaceLoneSurrogates(std::span<char> text);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_JSON_SURROGATES_H_
