#ifndef WEIR_STORAGE_MODEL_HISTOGRAM_H_
#define WEIR_STORAGE_MODEL_HISTOGRAM_H_

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "common/base/status.h"

namespace weir {

// The bits of the NaN that ends a series, as a sample's value or a histogram's
// sum.
inline constexpr uint64_t kStaleMarker = 0x7ff0000000000002;

// The schema of a histogram whose buckets have bounds of their own.
inline constexpr int32_t kCustomSchema = -53;
// Prometheus stores these exponential ones.
inline constexpr int32_t kMinSchema = -4;
inline constexpr int32_t kMaxSchema = 8;

// The numbers are those of remote write.
enum class ResetHint : uint8_t { kUnknown = 0, kYes = 1, kNo = 2, kGauge = 3 };

// A run of buckets. The first offset is an index, and the others are gaps.
struct BucketSpan {
  int32_t offset = 0;
  uint32_t length = 0;

  bool operator==(const BucketSpan&) const = default;
};

// What all histograms of a chunk share. Floats are held as their bits.
struct BucketLayout {
  int32_t schema = 0;
  uint64_t zero_threshold = 0;
  // Of the positive buckets, then of the negative.
  std::array<std::vector<BucketSpan>, 2> spans;
  // For kCustomSchema. One more bucket lies above the last.
  std::vector<uint64_t> bounds;

  bool operator==(const BucketLayout&) const = default;
};

// A native histogram. Each count is an integer, or the bits of a float.
struct Histogram {
  static Histogram Stale(bool floats) {
    return {.floats = floats, .sum = kStaleMarker};
  }

  bool floats = false;
  ResetHint hint = ResetHint::kUnknown;
  BucketLayout layout;
  uint64_t count = 0;
  uint64_t zero_count = 0;
  uint64_t sum = 0;
  // As the layout's spans. They are absolute, and not differences from their
  // neighbours.
  std::array<std::vector<uint64_t>, 2> buckets;

  bool stale() const { return sum == kStaleMarker; }
  // Compares two of its counts.
  bool IsLess(uint64_t a, uint64_t b) const {
    return floats ? std::bit_cast<double>(a) < std::bit_cast<double>(b) : a < b;
  }
  bool IsZero(uint64_t a) const {
    return floats ? std::bit_cast<double>(a) == 0 : a == 0;
  }

  bool operator==(const Histogram&) const = default;
};

// The index of each bucket.
std::vector<int64_t> IndexesOf(std::span<const BucketSpan> spans);
// The fewest spans that have these. Requires: they ascend, and are those of
// sound layouts.
std::vector<BucketSpan> SpansOf(std::span<const int64_t> indexes);

// Checks that spans, buckets and bounds agree, as all code that takes a
// histogram requires.
Status CheckLayout(const Histogram& histogram);

// Checks all that a Prometheus server does, and lowers a finer resolution to
// kMaxSchema as it does.
Status Normalize(Histogram& histogram);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_HISTOGRAM_H_
