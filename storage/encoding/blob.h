#ifndef WEIR_STORAGE_ENCODING_BLOB_H_
#define WEIR_STORAGE_ENCODING_BLOB_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/bytes.h"

namespace weir {

// What a blob holds, which decides how zstd is tuned.
enum class BlobKind {
  kText,
  // Packed numbers have few true repeats, and short chance matches cost more
  // than the Huffman codes that they replace.
  kPackedNumbers,
};

// Appends `bytes`, through zstd if that makes them clearly smaller: the varint
// (stored size << 1 | compressed), then a zstd frame or the bytes themselves.
void PutBlob(std::string& out, std::string_view bytes,
             BlobKind kind = BlobKind::kText);

// Returns bytes that lie in the reader's input or in `scratch`. Fails the
// reader if the blob is malformed.
std::string_view ReadBlob(ByteReader& in, std::string& scratch);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_BLOB_H_
