#include "storage/encoding/int_encoding.h"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <numeric>

#include "common/base/buffer.h"
#include "common/base/int_spans.h"
#include "common/base/vectorize.h"
#include "storage/encoding/bit_packing.h"

namespace weir {

namespace {

// The first byte is kConstant, or 1 + how often the values were differenced.
// All arithmetic wraps, so no difference can overflow.
constexpr uint8_t kConstant = 0;
constexpr size_t kMaxOrder = 2;

// Divides multiples of one number, and tells them from other numbers, by a
// multiplication with its inverse modulo 2^64.
class ExactDivisor {
 public:
  explicit ExactDivisor(uint64_t divisor)
      : shift_(std::countr_zero(divisor)),
        max_quotient_(std::numeric_limits<uint64_t>::max() / divisor) {
    const uint64_t odd = divisor >> shift_;
    // Each of Newton's steps doubles the correct bits, starting from three.
    inverse_ = odd;
    for (int i = 0; i < 5; ++i) inverse_ *= 2 - odd * inverse_;
  }

  uint64_t Divide(uint64_t value) const {
    // A rotation, in a form that has a vector instruction.
    const uint64_t product = value * inverse_;
    return product >> shift_ | product << 1 << (63 - shift_);
  }
  bool Divides(uint64_t value) const { return Divide(value) <= max_quotient_; }

 private:
  int shift_;
  uint64_t max_quotient_;
  uint64_t inverse_;
};

// The greatest common divisor of `multiple`, which is not zero, and of the
// distances from `base`.
uint64_t CommonDivisor(std::span<const uint64_t> values, uint64_t base,
                       uint64_t multiple) {
  uint64_t scale = multiple;
  ExactDivisor divisor(scale);
  for (const uint64_t value : values) {
    if (divisor.Divides(value - base)) continue;
    scale = std::gcd(scale, value - base);
    if (scale == 1) break;
    divisor = ExactDivisor(scale);
  }
  return scale;
}

// Returns the unit of the distances from `base`, the largest of which is
// `range`. Unless that is 1, `steps` gets the distances in it.
uint64_t ScaleDown(std::span<const uint64_t> values, uint64_t base,
                   uint64_t range, Buffer<uint64_t>& steps) {
  // The first values nearly always tell.
  for (size_t tried = std::min<size_t>(values.size(), 32);;
       tried = values.size()) {
    const uint64_t scale = CommonDivisor(values.first(tried), base, range);
    if (scale == 1) return 1;
    steps.resize(values.size());
    const bool divides =
        Vectorized([=, divisor = ExactDivisor(scale), out = steps.data()] {
          uint64_t misses = 0;
          for (size_t i = 0; i < values.size(); ++i) {
            misses += !divisor.Divides(values[i] - base);
            out[i] = divisor.Divide(values[i] - base);
          }
          return misses == 0;
        });
    if (divides) return scale;
  }
}

uint64_t Difference(const uint64_t* value, size_t order) {
  if (order == 0) return value[0];
  return order == 1 ? value[0] - value[-1]
                    : value[0] - 2 * value[-1] + value[-2];
}

struct Prediction {
  size_t order = 0;
  // The typical difference. Only the distance from it is stored.
  uint64_t center = 0;
};

// The center of order 0 includes `origin`, the lowest value.
Prediction ChoosePrediction(std::span<const uint64_t> values, uint64_t origin) {
  constexpr size_t kSamples = 96;
  constexpr size_t kCenterSamples = 23;
  Prediction best = {0, origin};
  if (values.size() <= kMaxOrder + 1) return best;
  size_t best_bits = std::numeric_limits<size_t>::max();
  const size_t choices = values.size() - kMaxOrder;
  const size_t count = std::min(choices, kSamples);
  for (size_t order = 0; order <= kMaxOrder; ++order) {
    std::array<int64_t, kSamples> sample;
    for (size_t i = 0; i < count; ++i) {
      // Scattered places, since an even stride may fall in step with series.
      const size_t place =
          count == choices ? i : (i * 0x9e3779b9 & 0xffffffff) * choices >> 32;
      sample[i] =
          static_cast<int64_t>(Difference(&values[kMaxOrder + place], order));
    }
    const size_t middle = std::min(count, kCenterSamples) / 2;
    std::nth_element(sample.begin(), sample.begin() + middle,
                     sample.begin() + std::min(count, kCenterSamples));
    const auto center = static_cast<uint64_t>(sample[middle]);
    size_t bits = 0;
    for (size_t i = 0; i < count; ++i)
      bits += std::bit_width(ZigZag(static_cast<int64_t>(sample[i] - center)));
    if (bits < best_bits) {
      best = {order, center};
      best_bits = bits;
    }
  }
  return best;
}

template <size_t kOrder>
void Residuals(std::span<const uint64_t> values, uint64_t center,
               uint64_t* out) {
  Vectorized([=] {
    for (size_t i = kOrder; i < values.size(); ++i)
      out[i - kOrder] =
          ZigZag(static_cast<int64_t>(Difference(&values[i], kOrder) - center));
  });
}

// Turns residuals into values, which follow `previous`.
void AddUp(std::span<uint64_t> values, uint64_t previous, uint64_t center,
           uint64_t scale) {
  Vectorized([=]() mutable {
    constexpr size_t kTile = 32;
    std::array<uint64_t, kTile> even;
    for (size_t i = 0; i < kTile; ++i) even[i] = center * (i + 1);
    size_t begin = 0;
    for (; begin + kTile <= values.size(); begin += kTile) {
      uint64_t* const tile = &values[begin];
      uint64_t any = 0;
      for (size_t i = 0; i < kTile; ++i) any |= tile[i];
      // Times and offsets mostly move evenly, so no value waits for another.
      if (any == 0) {
        for (size_t i = 0; i < kTile; ++i) tile[i] = previous + even[i];
        previous += even.back();
        continue;
      }
      for (size_t i = 0; i < kTile; ++i)
        tile[i] = center + UnZigZag(tile[i]) * scale;
#pragma GCC unroll 8
      for (size_t i = 0; i < kTile; ++i) tile[i] = previous += tile[i];
    }
    for (uint64_t& value : values.subspan(begin))
      value = previous += center + UnZigZag(value) * scale;
  });
}

}  // namespace

std::pair<int64_t, int64_t> EncodeInts(std::span<const int64_t> values,
                                       std::string& out) {
  const auto [min, max] = MinMax(values);
  if (values.empty()) return {min, max};
  if (min == max) {
    PutByte(out, kConstant);
    PutSigned(out, min);
    return {min, max};
  }
  thread_local Buffer<uint64_t> scaled;
  thread_local Buffer<uint64_t> residuals;
  std::span steps(reinterpret_cast<const uint64_t*>(values.data()),
                  values.size());
  const uint64_t scale =
      ScaleDown(steps, min, static_cast<uint64_t>(max) - min, scaled);
  // Without a scale, the values serve as steps that start at `origin`.
  const uint64_t origin = scale == 1 ? min : 0;
  if (scale != 1) steps = scaled;

  const auto [order, center] = ChoosePrediction(steps, origin);
  PutByte(out, 1 + order);
  PutSigned(out, min);
  PutVarint(out, scale);
  PutSigned(out, static_cast<int64_t>(order == 0 ? center - origin : center));
  for (size_t i = 0; i < order; ++i) PutVarint(out, steps[i] - origin);
  residuals.resize(values.size() - order);
  if (order == 0) Residuals<0>(steps, center, residuals.data());
  if (order == 1) Residuals<1>(steps, center, residuals.data());
  if (order == 2) Residuals<2>(steps, center, residuals.data());
  PackBits(residuals, out);
  return {min, max};
}

void DecodeInts(ByteReader& in, std::span<int64_t> values) {
  if (values.empty()) return;
  const uint8_t method = in.Byte();
  const int64_t base = in.Signed();
  if (method == kConstant) {
    std::ranges::fill(values, base);
    return;
  }
  const size_t order = method - 1;
  if (order > kMaxOrder || order > values.size()) return in.Fail();
  const uint64_t scale = in.Varint();
  // From here on everything is in the values' own unit.
  const uint64_t center = in.Signed() * scale;
  const std::span out(reinterpret_cast<uint64_t*>(values.data()),
                      values.size());
  for (size_t i = 0; i < order; ++i) out[i] = base + in.Varint() * scale;
  const std::span rest = out.subspan(order);
  UnpackBits(in, rest);
  if (!in.ok()) return;

  if (order == 0) {
    Vectorized([=] {
      for (uint64_t& value : rest)
        value = base + center + UnZigZag(value) * scale;
    });
  } else if (order == 1) {
    AddUp(rest, out[0], center, scale);
  } else {
    uint64_t previous = out[1];
    uint64_t delta = out[1] - out[0];
    for (uint64_t& value : rest)
      value = previous += delta += center + UnZigZag(value) * scale;
  }
}

}  // namespace weir
