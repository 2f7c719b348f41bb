#ifndef WEIR_STORAGE_ENCODING_XOR_CODE_H_
#define WEIR_STORAGE_ENCODING_XOR_CODE_H_

#include <algorithm>
#include <cstdint>

#include "storage/encoding/bit_stream.h"

namespace weir {

// Gorilla's XOR encoding of a sequence of doubles, which are given as their
// bits. Each value is XORed with the previous one, and only a window of the
// resulting bits is written. The window is reused for as long as the results
// fit into it.
class XorCode {
 public:
  uint64_t last() const { return last_; }
  // Sets the previous value, after the caller has written or read it in full.
  void set_last(uint64_t value) { last_ = value; }

  // Writes `value` after a prefix: 0 for no change, 10 for the same window, and
  // 11 for a new window.
  void Put(BitWriter& out, uint64_t value) {
    if (value == last_) return out.Put(0, 1);
    out.Put(Fits(value) ? 0b10 : 0b11, 2);
    PutChange(out, value);
  }
  uint64_t Get(BitReader& in) {
    const int prefix = in.Ones(2);
    return prefix == 0 ? last_ : GetChange(in, prefix == 2);
  }

  // The three functions below serve encodings that have other prefixes.
  // Requires: `value` differs from last().
  bool Fits(uint64_t value) const {
    return width_ != 0 && Leading(value ^ last_) >= 64 - width_ - trailing_ &&
           std::countr_zero(value ^ last_) >= trailing_;
  }
  void PutChange(BitWriter& out, uint64_t value) {
    const uint64_t change = value ^ last_;
    if (!Fits(value)) {
      trailing_ = std::countr_zero(change);
      width_ = 64 - Leading(change) - trailing_;
      out.Put(Leading(change) << 6 | width_ % 64, 11);
    }
    out.Put(change >> trailing_, width_);
    last_ = value;
  }
  uint64_t GetChange(BitReader& in, bool new_window) {
    if (new_window) {
      const auto head = static_cast<int>(in.Get(11));
      width_ = ((head - 1) & 63) + 1;
      trailing_ = 64 - (head >> 6) - width_;
      if (trailing_ < 0) {
        trailing_ = 0;
        in.Fail();
      }
    }
    // Some writers begin with a window of all 64 bits, and use it without
    // announcing it.
    return last_ ^= in.Get(width_ == 0 ? 64 : width_) << trailing_;
  }

 private:
  static int Leading(uint64_t change) {
    return std::min(std::countl_zero(change), 31);
  }

  uint64_t last_ = 0;
  // 0 until there is a window.
  int width_ = 0;
  int trailing_ = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_XOR_CODE_H_
