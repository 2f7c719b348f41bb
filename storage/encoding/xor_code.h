#ifndef WEIR_STORAGE_ENCODING_XOR_CODE_H_
#define WEIR_STORAGE_ENCODING_XOR_CODE_H_

#include <algorithm>
#include <cstdint>

#include "storage/encoding/bit_stream.h"

namespace weir {

// Codes a run of floats, given as their bits, by how each differs from the one
// before. A difference is written within a window of bits, which is kept for as
// long as differences fit it.
class XorCode {
 public:
  uint64_t last() const { return last_; }
  // For a value that was written whole.
  void set_last(uint64_t value) { last_ = value; }

  // With the prefix 0 for no change, 10 for the same window and 11 for a new
  // one.
  void Put(BitWriter& out, uint64_t value) {
    if (value == last_) return out.Put(0, 1);
    out.Put(Fits(value) ? 0b10 : 0b11, 2);
    PutChange(out, value);
  }
  uint64_t Get(BitReader& in) {
    const int prefix = in.Ones(2);
    return prefix == 0 ? last_ : GetChange(in, prefix == 2);
  }

  // The rest is for codes with other prefixes. Requires: `value` is not last().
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
    // Writers that start with the window of all bits may use it unannounced.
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
