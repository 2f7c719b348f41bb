#ifndef WEIR_STORAGE_ENCODING_BIT_STREAM_H_
#define WEIR_STORAGE_ENCODING_BIT_STREAM_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "common/base/bytes.h"

namespace weir {

// Writes a stream of bits, most significant bit first, as Prometheus's chunks
// and InfluxDB's float blocks have them.
class BitWriter {
 public:
  // Writes the low `count` bits. Requires: at most 64.
  void Put(uint64_t bits, int count) {
    while (count > 0) {
      if (free_ == 0) {
        bytes_.push_back(0);
        free_ = 8;
      }
      const int taken = std::min(count, free_);
      count -= taken;
      free_ -= taken;
      bytes_.back() = static_cast<char>(
          bytes_.back() | (bits >> count & ((1U << taken) - 1)) << free_);
    }
  }

  // These two write a varint as groups of eight bits, without aligning to a
  // byte.
  void PutVarint(uint64_t value) {
    for (; value >= 0x80; value >>= 7) Put(value | 0x80, 8);
    Put(value, 8);
  }
  void PutSigned(int64_t value) { PutVarint(ZigZag(value)); }

  // Returns the bytes so far. The unused bits of the last byte are zero. The
  // caller may overwrite complete bytes.
  std::string& bytes() { return bytes_; }
  const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
  // The unused bits in the last byte.
  int free_ = 0;
};

// Reads what BitWriter wrote. A read past the end returns zeros and clears
// ok(), so a caller checks once, after a run of reads.
class BitReader {
 public:
  explicit BitReader(std::string_view bytes) : bytes_(bytes) {}

  bool ok() const { return position_ <= 8 * bytes_.size(); }
  void Fail() { position_ = 8 * bytes_.size() + 1; }
  size_t bits_left() const { return ok() ? 8 * bytes_.size() - position_ : 0; }

  // Requires: `count` is at most 64.
  uint64_t Get(int count) {
    if (count > kPeekBits) {
      const uint64_t high = Get(count - 32);
      return high << 32 | Get(32);
    }
    const uint64_t bits = count == 0 ? 0 : Peek() >> (64 - count);
    position_ += count;
    return bits;
  }

  // Reads up to `max` one bits, and returns how many there were. If a zero bit
  // ends them, it is consumed too.
  int Ones(int max) {
    const int ones = std::min(std::countl_one(Peek()), max);
    position_ += ones + (ones < max);
    return ones;
  }

  uint64_t Varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      const uint64_t group = Get(8);
      value |= (group & 0x7f) << shift;
      if (group < 0x80) return value;
    }
    Fail();
    return 0;
  }
  int64_t Signed() { return UnZigZag(Varint()); }

 private:
  static constexpr int kPeekBits = 57;

  uint64_t Peek() const {
    const size_t byte = position_ / 8;
    uint64_t word = 0;
    if (byte + 8 <= bytes_.size()) [[likely]] {
      std::memcpy(&word, bytes_.data() + byte, 8);
    } else if (byte < bytes_.size()) {
      std::memcpy(&word, bytes_.data() + byte, bytes_.size() - byte);
    }
    return __builtin_bswap64(word) << position_ % 8;
  }

  std::string_view bytes_;
  size_t position_ = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_BIT_STREAM_H_
