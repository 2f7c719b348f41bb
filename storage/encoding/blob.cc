#include "storage/encoding/blob.h"

#include <zstd.h>

#include <memory>

#include "absl/functional/function_ref.h"
#include "common/base/buffer.h"
#include "common/base/status.h"

namespace weir {

namespace {

// A frame's header and tables outweigh any gain below this size.
constexpr size_t kMinCompressedBytes = 48;
// No writer makes a larger blob, so a frame that claims more is malformed.
constexpr uint64_t kMaxBlobBytes = uint64_t{1} << 31;
// Nor can zstd shrink anything further than this.
constexpr uint64_t kMaxRatio = 1 << 15;

using Compressor = std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)>;

Compressor MakeCompressor(int min_match) {
  Compressor context(ZSTD_createCCtx(), ZSTD_freeCCtx);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, 1);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_minMatch, min_match);
  return context;
}

// Decompresses a zstd frame into the memory that `allocate` returns. A
// malformed frame fails `in`.
std::string_view DecompressBlob(std::string_view frame, ByteReader& in,
                                absl::FunctionRef<char*(size_t)> allocate) {
  thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)>
      context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  const uint64_t size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  if (size <= kMaxBlobBytes && size / kMaxRatio <= frame.size()) {
    char* const bytes = allocate(size);
    if (ZSTD_decompressDCtx(context.get(), bytes, size, frame.data(),
                            frame.size()) == size)
      return {bytes, size};
  }
  in.Fail();
  return {};
}

}  // namespace

void PutBlob(std::string& out, std::string_view bytes, BlobKind kind) {
  WEIR_CHECK(bytes.size() <= kMaxBlobBytes);
  if (bytes.size() >= kMinCompressedBytes) {
    thread_local const Compressor for_text = MakeCompressor(0);
    thread_local const Compressor for_numbers = MakeCompressor(7);
    thread_local Buffer<char> frame;
    frame.resize(ZSTD_compressBound(bytes.size()));
    const size_t size =
        ZSTD_compress2((kind == BlobKind::kText ? for_text : for_numbers).get(),
                       frame.data(), frame.size(), bytes.data(), bytes.size());
    if (!ZSTD_isError(size) && size < bytes.size() - bytes.size() / 16) {
      PutVarint(out, size << 1 | 1);
      out.append(frame.data(), size);
      return;
    }
  }
  PutVarint(out, bytes.size() << 1);
  out.append(bytes);
}

std::string_view ReadBlob(ByteReader& in, std::string& scratch) {
  const uint64_t header = in.Varint();
  const std::string_view stored = in.Bytes(header >> 1);
  if ((header & 1) == 0) return stored;
  return DecompressBlob(stored, in, [&](size_t size) {
    scratch.resize(size);
    return scratch.data();
  });
}

std::string_view ReadBlob(ByteReader& in, Arena& arena) {
  const uint64_t header = in.Varint();
  const std::string_view stored = in.Bytes(header >> 1);
  if ((header & 1) == 0) return arena.Copy(stored);
  return DecompressBlob(stored, in,
                        [&](size_t size) { return arena.Allocate(size); });
}

}  // namespace weir
