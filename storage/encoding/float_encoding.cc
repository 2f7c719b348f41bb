#include "storage/encoding/float_encoding.h"

#include <array>
#include <bit>
#include <cmath>
#include <optional>

#include "common/base/buffer.h"
#include "storage/encoding/int_encoding.h"

namespace weir {

namespace {

// The first byte is the number of decimals, or this.
constexpr uint8_t kRawBits = 0xff;

// All are exact as doubles, so a division by one rounds as parsing does.
constexpr std::array kPowersOfTen = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,
                                     1e7,  1e8,  1e9,  1e10, 1e11, 1e12, 1e13,
                                     1e14, 1e15, 1e16, 1e17, 1e18};

int64_t FromDecimal(int64_t digits, double power) {
  return std::bit_cast<int64_t>(static_cast<double>(digits) / power);
}

// The nearest decimal, unless a double cannot count that far.
std::optional<int64_t> ToDecimal(int64_t bits, double power) {
  const double scaled = std::bit_cast<double>(bits) * power;
  if (!(std::abs(scaled) < 0x1p53)) return std::nullopt;
  return static_cast<int64_t>(scaled + std::copysign(0.5, scaled));
}

int64_t Correction(int64_t bits, int64_t digits, double power) {
  return static_cast<int64_t>(static_cast<uint64_t>(bits) -
                              FromDecimal(digits, power));
}

uint8_t ChooseDecimals(std::span<const int64_t> bits) {
  constexpr size_t kSamples = 64;
  const size_t stride = bits.size() / kSamples | 1;
  const size_t sampled = (bits.size() + stride - 1) / stride;
  // Rough bits a value: a decimal takes 3.3, and a correction its own and a few
  // for its place.
  uint8_t best = kRawBits;
  double best_cost = 50.0 * sampled;
  for (size_t decimals = 0;
       decimals < kPowersOfTen.size() && 3.3 * decimals * sampled < best_cost;
       ++decimals) {
    const double power = kPowersOfTen[decimals];
    double cost = 3.3 * decimals * sampled;
    for (size_t i = 0; i < bits.size(); i += stride) {
      const int64_t correction =
          Correction(bits[i], ToDecimal(bits[i], power).value_or(0), power);
      if (correction != 0) cost += 4 + 1.2 * std::bit_width(ZigZag(correction));
    }
    if (cost < best_cost) {
      best = decimals;
      best_cost = cost;
    }
  }
  return best;
}

}  // namespace

void EncodeFloats(std::span<const int64_t> bits, std::string& out) {
  if (bits.empty()) return;
  const uint8_t decimals = ChooseDecimals(bits);
  PutByte(out, decimals);
  if (decimals == kRawBits) {
    EncodeInts(bits, out);
    return;
  }
  thread_local Buffer<int64_t> digits;
  thread_local Buffer<int64_t> corrections;
  digits.resize(bits.size());
  corrections.resize(bits.size());
  const double power = kPowersOfTen[decimals];
  // What has no decimal repeats its neighbour, which keeps the deltas small.
  int64_t previous = 0;
  for (size_t i = 0; i < bits.size(); ++i) {
    digits[i] = previous = ToDecimal(bits[i], power).value_or(previous);
    corrections[i] = Correction(bits[i], previous, power);
  }
  EncodeInts(digits, out);
  EncodeInts(corrections, out);
}

void DecodeFloats(ByteReader& in, std::span<int64_t> bits) {
  if (bits.empty()) return;
  const uint8_t decimals = in.Byte();
  DecodeInts(in, bits);
  if (decimals == kRawBits) return;
  thread_local Buffer<int64_t> corrections;
  corrections.resize(bits.size());
  DecodeInts(in, corrections);
  if (!in.ok() || decimals >= kPowersOfTen.size()) return in.Fail();
  const double power = kPowersOfTen[decimals];
  const int64_t* const added = corrections.data();
  for (size_t i = 0; i < bits.size(); ++i)
    bits[i] = static_cast<int64_t>(
        static_cast<uint64_t>(FromDecimal(bits[i], power)) + added[i]);
}

}  // namespace weir
