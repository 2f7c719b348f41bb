// Salted one-way digests of values. A delete stores them in place of the values
// that it has erased, and can still recognise those in later rows. Whoever has
// a digest can test a guess against it, but cannot read the value from it.
//
// A digest is a binary Value whose number is the salt. docs/format.md has its
// bytes.

#ifndef WEIR_STORAGE_MODEL_VALUE_DIGEST_H_
#define WEIR_STORAGE_MODEL_VALUE_DIGEST_H_

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "storage/model/value.h"

namespace weir {

// Returns the digests of a filter's operand: one for its text, and one more if
// it is a number or a boolean. A null operand is returned as it is.
std::vector<Value> DigestsOfOperand(const Value& operand);

// Whether `value` equals an operand with these digests. `mixed_types` is as for
// Filter::Accepts().
bool MatchesDigests(ValueRef value, std::span<const Value> digests,
                    bool mixed_types);

// Returns a digest of `text` for ContainsAll(), or nothing if the text has only
// characters that the search ignores.
std::optional<Value> DigestOfText(std::string_view text);

// Whether `document` contains the text of each digest. Quotes and backslashes
// are ignored on both sides, since formats escape them differently. An escape
// such as \t counts both as it is written and as the character that it means.
// With `whole_words`, a text does not count inside a longer word or number.
bool ContainsAll(std::string_view document, std::span<const Value> digests,
                 bool whole_words);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_VALUE_DIGEST_H_
