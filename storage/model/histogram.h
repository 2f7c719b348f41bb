#ifndef WEIR_STORAGE_MODEL_HISTOGRAM_H_
#define WEIR_STORAGE_MODEL_HISTOGRAM_H_

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "common/base/status.h"

namespace weir {

// The bits of the NaN with which Prometheus marks the end of a series. It
// appears as a sample's value or as a histogram's sum.
inline constexpr uint64_t kStaleMarker = 0x7ff0000000000002;

// In Prometheus, a histogram's "schema" is its resolution. This one means that
// the histogram lists its own bucket bounds.
inline constexpr int32_t kCustomSchema = -53;
// The range of schemas with exponential buckets that Prometheus stores.
inline constexpr int32_t kMinSchema = -4;
inline constexpr int32_t kMaxSchema = 8;

// Whether a counter was reset before this histogram. The enum's values are
// those of Prometheus's remote write.
enum class ResetHint : uint8_t { kUnknown = 0, kYes = 1, kNo = 2, kGauge = 3 };

// A run of consecutive buckets. The offset of the first span is a bucket index.
// The offset of a later span is the gap after the span before it.
struct BucketSpan {
  int32_t offset = 0;
  uint32_t length = 0;

  bool operator==(const BucketSpan&) const = default;
};

// The bucket boundaries, which all histograms of a Prometheus chunk share.
// Floats are stored as their bits.
struct BucketLayout {
  int32_t schema = 0;
  uint64_t zero_threshold = 0;
  // The spans of the positive buckets, and those of the negative buckets.
  std::array<std::vector<BucketSpan>, 2> spans;
  // The upper bounds, for kCustomSchema. One more bucket lies above the last
  // bound.
  std::vector<uint64_t> bounds;

  bool operator==(const BucketLayout&) const = default;
};

// A native histogram of Prometheus. Each count is an integer or, if `floats` is
// set, the bits of a double.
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
  // The counts of the positive and of the negative buckets. They are absolute
  // counts, not the deltas that Prometheus sends.
  std::array<std::vector<uint64_t>, 2> buckets;

  bool stale() const { return sum == kStaleMarker; }
  // Compares two counts of this histogram.
  bool IsLess(uint64_t a, uint64_t b) const {
    return floats ? std::bit_cast<double>(a) < std::bit_cast<double>(b) : a < b;
  }
  bool IsZero(uint64_t a) const {
    return floats ? std::bit_cast<double>(a) == 0 : a == 0;
  }

  bool operator==(const Histogram&) const = default;
};

// Returns the index of each bucket in `spans`.
std::vector<int64_t> IndexesOf(std::span<const BucketSpan> spans);
// Returns the fewest spans that cover exactly these bucket indexes. Requires:
// the indexes ascend, and come from layouts that pass CheckLayout().
std::vector<BucketSpan> SpansOf(std::span<const int64_t> indexes);

// Checks that the spans, buckets and bounds agree with each other. All code
// that takes a Histogram requires this.
Status CheckLayout(const Histogram& histogram);

// Applies the checks of a Prometheus server. Like that server, it also lowers a
// resolution above kMaxSchema to kMaxSchema.
Status Normalize(Histogram& histogram);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_HISTOGRAM_H_
