#ifndef WEIR_STORAGE_ENCODING_BLOB_H_
#define WEIR_STORAGE_ENCODING_BLOB_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/arena.h"
#include "common/base/bytes.h"

namespace weir {

// What a blob holds, which decides how zstd is tuned.
enum class BlobKind {
  kText,
  // Bit-packed numbers seldom repeat. Short accidental matches would cost more
  // than the Huffman codes that they replace.
  kPackedNumbers,
};

// Appends `bytes` as a blob, which is compressed with zstd if that makes it
// clearly smaller. A blob is the varint (stored size << 1 | is compressed),
// followed by a zstd frame or by the bytes themselves.
void PutBlob(std::string& out, std::string_view bytes,
             BlobKind kind = BlobKind::kText);

// Reads a blob. The result points into the reader's input or into `scratch`. A
// malformed blob puts `in` into its failed state.
std::string_view ReadBlob(ByteReader& in, std::string& scratch);

// Reads a blob as the function above does, but the result always points into
// `arena`.
std::string_view ReadBlob(ByteReader& in, Arena& arena);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_BLOB_H_
