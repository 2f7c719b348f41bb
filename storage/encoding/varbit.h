#ifndef WEIR_STORAGE_ENCODING_VARBIT_H_
#define WEIR_STORAGE_ENCODING_VARBIT_H_

#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "storage/encoding/bit_stream.h"

namespace weir {

// The variable-width integers of Prometheus's chunks. A prefix of n one bits
// selects the n-th width in a list of widths.

inline constexpr std::array kVarbitWidths = {0, 3, 6, 9, 12, 18, 25, 56, 64};
inline constexpr std::array kTimeWidths = {0, 14, 17, 20, 64};

// Writes `ones` one bits, followed by a zero bit unless `ones` equals `max`.
inline void PutPrefix(BitWriter& out, int ones, int max) {
  ones == max ? out.Put(~uint64_t{0}, ones) : out.Put(~uint64_t{1}, ones + 1);
}

inline void PutVarbitUint(BitWriter& out, uint64_t value) {
  int choice = 0;
  while (static_cast<int>(std::bit_width(value)) > kVarbitWidths[choice])
    ++choice;
  PutPrefix(out, choice, kVarbitWidths.size() - 1);
  out.Put(value, kVarbitWidths[choice]);
}

inline uint64_t GetVarbitUint(BitReader& in) {
  return in.Get(kVarbitWidths[in.Ones(kVarbitWidths.size() - 1)]);
}

// Writes a signed number, which is passed as its bits because the arithmetic on
// it wraps. A width w below 64 holds the values from -2^(w-1) + 1 to 2^(w-1),
// which is one higher than two's complement.
inline void PutVarbitInt(BitWriter& out, uint64_t value,
                         std::span<const int> widths = kVarbitWidths) {
  const auto last = static_cast<int>(widths.size() - 1);
  const auto needed =
      static_cast<int>(std::bit_width(ZigZag(static_cast<int64_t>(value - 1))));
  int choice = value != 0;
  while (choice != 0 && needed > widths[choice]) ++choice;
  PutPrefix(out, choice, last);
  out.Put(value, widths[choice]);
}

inline uint64_t GetVarbitInt(BitReader& in,
                             std::span<const int> widths = kVarbitWidths) {
  const int width = widths[in.Ones(static_cast<int>(widths.size() - 1))];
  const uint64_t bits = in.Get(width);
  return width % 64 != 0 && bits > uint64_t{1} << (width - 1)
             ? bits - (uint64_t{1} << width)
             : bits;
}

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_VARBIT_H_
