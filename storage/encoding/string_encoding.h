#ifndef WEIR_STORAGE_ENCODING_STRING_ENCODING_H_
#define WEIR_STORAGE_ENCODING_STRING_ENCODING_H_

#include <span>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "common/base/arena.h"
#include "common/base/bytes.h"

namespace weir {

// Encodes byte strings, with a dictionary if enough of them repeat.
void EncodeStrings(std::span<const std::string_view> values, std::string& out);

// Reverses EncodeStrings(). `values` must already have the right size, and its
// bytes are allocated in `arena`. Malformed bytes put `in` into its failed
// state.
void DecodeStrings(ByteReader& in, Arena& arena,
                   std::span<std::string_view> values);

// These overloads let the caller encode the strings themselves: the
// dictionary's entries, or all values if no dictionary is used.
using StringsEncoder =
    absl::FunctionRef<void(std::span<const std::string_view>, std::string&)>;
using StringsDecoder =
    absl::FunctionRef<void(ByteReader&, Arena&, std::span<std::string_view>)>;
void EncodeStrings(std::span<const std::string_view> values,
                   StringsEncoder encode, std::string& out);
void DecodeStrings(ByteReader& in, StringsDecoder decode, Arena& arena,
                   std::span<std::string_view> values);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_STRING_ENCODING_H_
