#include "storage/encoding/string_encoding.h"

#include <algorithm>
#include "common/base/buffer.h"
#include "common/base/hash_slots.h"
#include "common/base/table_hash.h"
#include "common/base/vectorize.h"
#include "storage/encoding/blob.h"
#include "storage/encoding/int_encoding.h"

namespace weir {

namespace {

// Trace and span IDs are hex. zstd needs far longer to find that out.
bool PackHex(std::string& text) {
  constexpr size_t kMinBytes = 32;
  const auto is_hex = [](char c) {
    return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f');
  };
  if (text.size() < kMinBytes || text.size() % 2 != 0 ||
      !std::ranges::all_of(std::string_view(text).substr(0, kMinBytes), is_hex))
    return false;
  uint8_t others = 0;
  for (const char c : text) others |= !is_hex(c);
  if (others != 0) return false;
  const auto digit = [](char c) { return (c & 15) + (c >> 6) * 9; };
  char* const bytes = text.data();
  const size_t size = text.size() / 2;
  for (size_t i = 0; i < size; ++i)
    bytes[i] =
        static_cast<char>(digit(bytes[2 * i]) << 4 | digit(bytes[2 * i + 1]));
  text.resize(size);
  return true;
}

std::string_view UnpackHex(std::string_view packed, Arena& arena) {
  char* const text = arena.Allocate(2 * packed.size());
  Vectorized([=] {
    const auto digit = [](uint8_t bits) {
      return static_cast<char>(bits + (bits < 10 ? '0' : 'a' - 10));
    };
    for (size_t i = 0; i < packed.size(); ++i) {
      text[2 * i] = digit(static_cast<uint8_t>(packed[i]) >> 4);
      text[2 * i + 1] = digit(packed[i] & 15);
    }
  });
  return {text, 2 * packed.size()};
}

void EncodePlain(std::span<const std::string_view> values, std::string& out) {
  thread_local Buffer<int64_t> sizes;
  thread_local std::string joined;
  sizes.clear();
  joined.clear();
  for (const std::string_view value : values) {
    sizes.push_back(static_cast<int64_t>(value.size()));
    joined.append(value);
  }
  EncodeInts(sizes, out);
  PutByte(out, PackHex(joined));
  PutBlob(out, joined);
}

void DecodePlain(ByteReader& in, Arena& arena,
                 std::span<std::string_view> values) {
  thread_local Buffer<int64_t> sizes;
  sizes.resize(values.size());
  DecodeInts(in, sizes);
  const bool hex = in.Byte() != 0;
  std::string scratch;
  ByteReader joined(hex ? UnpackHex(ReadBlob(in, scratch), arena)
                        : ReadBlob(in, arena));
  if (!in.ok()) return;
  for (size_t i = 0; i < values.size(); ++i) values[i] = joined.Bytes(sizes[i]);
  if (!joined.ok() || !joined.empty()) in.Fail();
}

}  // namespace

// The first varint is the size of the dictionary, or 0 if there is none.
void EncodeStrings(std::span<const std::string_view> values,
                   StringsEncoder encode, std::string& out) {
  if (values.empty()) return;
  Buffer<int64_t> codes;
  HashSlots code_of;
  code_of.Reserve(values.size() / 2 + 1);
  std::vector<std::string_view> dictionary;
  codes.resize(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    // Sorted rows point all over the memory.
    constexpr size_t kAhead = 12;
    const std::string_view ahead =
        values[std::min(i + kAhead, values.size() - 1)];
    for (size_t at = 0; at < std::min<size_t>(ahead.size(), 512); at += 64)
      __builtin_prefetch(ahead.data() + at);
    if (i > 0 && values[i].data() == values[i - 1].data() &&
        values[i].size() == values[i - 1].size()) {
      codes[i] = codes[i - 1];
      continue;
    }
    codes[i] = code_of.FindOrAdd(TableHash(values[i]), [&](uint32_t code) {
      return SameKey(dictionary[code], values[i]);
    });
    if (codes[i] == std::ssize(dictionary)) dictionary.push_back(values[i]);
    if (dictionary.size() > values.size() / 2) {
      PutVarint(out, 0);
      return encode(values, out);
    }
  }
  PutVarint(out, dictionary.size());
  encode(dictionary, out);
  EncodeInts(codes, out);
}

void DecodeStrings(ByteReader& in, StringsDecoder decode, Arena& arena,
                   std::span<std::string_view> values) {
  if (values.empty()) return;
  const uint64_t entries = in.Varint();
  if (entries == 0) return decode(in, arena, values);
  if (entries > values.size()) return in.Fail();
  std::vector<std::string_view> dictionary(entries);
  decode(in, arena, dictionary);
  thread_local Buffer<int64_t> codes;
  codes.resize(values.size());
  DecodeInts(in, codes);
  for (size_t i = 0; i < values.size() && in.ok(); ++i) {
    if (static_cast<uint64_t>(codes[i]) >= entries) return in.Fail();
    values[i] = dictionary[codes[i]];
  }
}

void EncodeStrings(std::span<const std::string_view> values, std::string& out) {
  EncodeStrings(values, EncodePlain, out);
}

void DecodeStrings(ByteReader& in, Arena& arena,
                   std::span<std::string_view> values) {
  DecodeStrings(in, DecodePlain, arena, values);
}

}  // namespace weir
