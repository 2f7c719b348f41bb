#ifndef WEIR_STORAGE_ENCODING_STRING_ENCODING_H_
#define WEIR_STORAGE_ENCODING_STRING_ENCODING_H_

#include <span>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "common/base/arena.h"
#include "common/base/bytes.h"

namespace weir {

// Encodes byte strings, through a dictionary if they repeat enough.
void EncodeStrings(std::span<const std::string_view> values, std::string& out);

// Fills `values`, whose size the caller knows, with strings in `arena`, or
// fails the reader.
void DecodeStrings(ByteReader& in, Arena& arena,
                   std::span<std::string_view> values);

// The same two, with other functions for the strings that a dictionary leaves.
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
