#include "storage/encoding/bit_packing.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "common/base/buffer.h"
#include "common/base/vectorize.h"
#include "storage/encoding/blob.h"

namespace weir {

namespace {

constexpr std::array kWidths = {0, 1, 2, 4, 8, 16, 24, 32, 40, 48, 56, 64};

// Lets the packing loops go past the end by a vector.
constexpr size_t kPadding = 64;

// Estimated from a sample: a poor choice costs space, never correctness.
int ChooseWidth(std::span<const uint64_t> values) {
  constexpr size_t kSamples = 256;
  std::array<size_t, 65> with_length = {};
  size_t sampled = 0;
  const size_t stride = values.size() / kSamples | 1;
  for (size_t i = 0; i < values.size(); i += stride, ++sampled)
    ++with_length[std::bit_width(values[i])];
  const auto cost_bits = [&](int width) {
    size_t bits = sampled * width;
    // A patch takes a position and a varint, and is slower to read.
    for (int length = width + 1; length <= 64; ++length)
      bits += with_length[length] * (24 + length - width);
    return bits;
  };
  return *std::ranges::min_element(kWidths, {}, cost_bits);
}

// Takes a byte of each value from `shift` on, or its low `width` bits, packed.
std::string_view PlaneOf(std::span<const uint64_t> values, int shift, int width,
                         Buffer<char>& scratch) {
  scratch.resize(values.size() + kPadding);
  return Vectorized([=, bytes = scratch.data()] {
    const uint8_t mask = (1 << width) - 1;
    for (size_t i = 0; i < values.size(); ++i)
      bytes[i] = static_cast<char>(values[i] >> shift & mask);
    size_t count = values.size();
    // Each round joins neighbours.
    for (int bits = width; bits < 8; bits *= 2) {
      std::fill_n(bytes + count, kPadding, 0);
      count = (count + 1) / 2;
      for (size_t i = 0; i < count; i += kPadding / 2) {
        std::array<uint16_t, kPadding / 2> pairs;
        std::memcpy(pairs.data(), bytes + 2 * i, sizeof(pairs));
        for (size_t j = 0; j < pairs.size(); ++j)
          bytes[i + j] = static_cast<char>(pairs[j] | pairs[j] >> (8 - bits));
      }
    }
    return std::string_view(bytes, count);
  });
}

// The reverse, to a byte for each value.
const uint8_t* Widen(std::string_view plane, int width) {
  thread_local std::array<Buffer<uint16_t>, 2> scratch;
  const auto* bytes = reinterpret_cast<const uint8_t*>(plane.data());
  size_t count = plane.size();
  for (int bits = 4; bits >= width; bits /= 2, count *= 2) {
    Buffer<uint16_t>& pairs = scratch[bits == 2];
    pairs.resize(count);
    Vectorized([=, out = pairs.data()] {
      const uint16_t mask = (1 << bits) - 1;
      for (size_t i = 0; i < count; ++i)
        out[i] = (bytes[i] & mask) | bytes[i] >> bits << 8;
    });
    bytes = reinterpret_cast<const uint8_t*>(pairs.data());
  }
  return bytes;
}

void PutPatches(std::span<const uint64_t> values, int width, std::string& out) {
  thread_local Buffer<char> patches;
  // Two varints for each.
  patches.resize(20 * values.size());
  const char* const end = Vectorized([=, next = patches.data()]() mutable {
    constexpr size_t kTile = 32;
    size_t passed = 0;
    for (size_t begin = 0; width < 64 && begin < values.size();
         begin += kTile) {
      if (begin + kTile <= values.size()) {
        uint64_t bits = 0;
        for (size_t i = 0; i < kTile; ++i) bits |= values[begin + i];
        if (bits >> width == 0) continue;
      }
      for (size_t i = begin; i < std::min(values.size(), begin + kTile); ++i) {
        if (values[i] >> width == 0) continue;
        next = WriteVarint(WriteVarint(next, i - passed), values[i] >> width);
        passed = i + 1;
      }
    }
    return next;
  });
  PutBlob(out, {patches.data(), end}, BlobKind::kPackedNumbers);
}

}  // namespace

void PackBits(std::span<const uint64_t> values, std::string& out) {
  thread_local Buffer<char> scratch;
  const int width = ChooseWidth(values);
  PutByte(out, width);
  // Each plane of bytes has its own statistics, so each is its own blob.
  for (int shift = 0; shift < width; shift += 8)
    PutBlob(out, PlaneOf(values, shift, std::min(width, 8), scratch),
            BlobKind::kPackedNumbers);
  PutPatches(values, width, out);
}

void UnpackBits(ByteReader& in, std::span<uint64_t> values) {
  thread_local std::string scratch;
  const int width = in.Byte();
  if (std::ranges::find(kWidths, width) == kWidths.end()) return in.Fail();
  if (width == 0) std::ranges::fill(values, 0);
  for (int shift = 0, bits = std::min(width, 8); shift < width; shift += 8) {
    const std::string_view plane = ReadBlob(in, scratch);
    if (plane.size() != (values.size() * bits + 7) / 8) return in.Fail();
    Vectorized([=, bytes = Widen(plane, bits)] {
      if (shift == 0) {
        for (size_t i = 0; i < values.size(); ++i) values[i] = bytes[i];
      } else {
        for (size_t i = 0; i < values.size(); ++i)
          values[i] |= uint64_t{bytes[i]} << shift;
      }
    });
  }
  ByteReader patches(ReadBlob(in, scratch));
  for (size_t next = 0; !patches.empty(); ++next) {
    const uint64_t gap = patches.Varint();
    if (gap >= values.size() - next || width == 64) return in.Fail();
    next += gap;
    values[next] |= patches.Varint() << width;
  }
  if (!patches.ok()) in.Fail();
}

}  // namespace weir
