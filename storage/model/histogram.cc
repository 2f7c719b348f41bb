#include "storage/model/histogram.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace weir {
namespace {

// Keeps the gap between any two buckets within a span's offset. Only a schema
// above 19 can need more.
constexpr int64_t kMaxIndex = (1 << 30) - 1;
// Prometheus keeps these free for finer and coarser buckets.
constexpr int32_t kMinReservedSchema = -9;
constexpr int32_t kMaxReservedSchema = 52;

Status CheckSide(std::span<const BucketSpan> spans, size_t buckets,
                 int64_t first, int64_t last) {
  int64_t next = 0;
  uint64_t total = 0;
  for (const BucketSpan& span : spans) {
    if (span.offset < 0 && &span != spans.data())
      return InvalidArgument("a span after the first has a negative offset");
    next += span.offset;
    if (next < first || next + span.length - 1 > last)
      return InvalidArgument("a span lies outside the buckets ", first, " to ",
                             last);
    next += span.length;
    total += span.length;
  }
  return total == buckets ? OkStatus()
                          : InvalidArgument("its spans call for ", total,
                                            " buckets, but it has ", buckets);
}

Status CheckBounds(std::span<const uint64_t> bounds) {
  for (size_t i = 0; i < bounds.size(); ++i) {
    const auto bound = std::bit_cast<double>(bounds[i]);
    if (!(bound < HUGE_VAL) ||
        (i > 0 && bound <= std::bit_cast<double>(bounds[i - 1])))
      return InvalidArgument("its bounds must rise, and stay below infinity");
  }
  return OkStatus();
}

Status CheckCounts(const Histogram& histogram) {
  const auto negative = [&](uint64_t count) {
    return histogram.floats ? histogram.IsLess(count, 0)
                            : static_cast<int64_t>(count) < 0;
  };
  if ((histogram.floats &&
       (negative(histogram.count) || negative(histogram.zero_count))) ||
      std::ranges::any_of(histogram.buckets[0], negative) ||
      std::ranges::any_of(histogram.buckets[1], negative))
    return InvalidArgument("it has a negative count");
  // Floats may have been rounded.
  if (histogram.floats || histogram.stale()) return OkStatus();
  uint64_t total = histogram.zero_count;
  for (const std::vector<uint64_t>& side : histogram.buckets) {
    for (const uint64_t count : side) total += count;
  }
  // An observation of NaN counts, but has no bucket.
  if (total == histogram.count ||
      (total < histogram.count &&
       std::isnan(std::bit_cast<double>(histogram.sum))))
    return OkStatus();
  return InvalidArgument("its buckets hold ", total,
                         " observations, but its count is ", histogram.count);
}

// Requires: CheckLayout() passes.
void ReduceResolution(Histogram& histogram) {
  const int32_t steps = histogram.layout.schema - kMaxSchema;
  if (steps <= 0) return;
  histogram.layout.schema = kMaxSchema;
  for (const size_t side : {0, 1}) {
    const std::vector<int64_t> fine = IndexesOf(histogram.layout.spans[side]);
    std::vector<int64_t> indexes;
    std::vector<uint64_t> counts;
    for (size_t i = 0; i < fine.size(); ++i) {
      const int64_t index = ((fine[i] - 1) >> steps) + 1;
      const uint64_t count = histogram.buckets[side][i];
      if (indexes.empty() || indexes.back() != index) {
        indexes.push_back(index);
        counts.push_back(count);
      } else if (histogram.floats) {
        counts.back() =
            std::bit_cast<uint64_t>(std::bit_cast<double>(counts.back()) +
                                    std::bit_cast<double>(count));
      } else {
        counts.back() += count;
      }
    }
    histogram.layout.spans[side] = SpansOf(indexes);
    histogram.buckets[side] = std::move(counts);
  }
}

}  // namespace

std::vector<int64_t> IndexesOf(std::span<const BucketSpan> spans) {
  std::vector<int64_t> indexes;
  int64_t next = 0;
  for (const BucketSpan& span : spans) {
    next += span.offset;
    for (uint32_t i = 0; i < span.length; ++i) indexes.push_back(next++);
  }
  return indexes;
}

std::vector<BucketSpan> SpansOf(std::span<const int64_t> indexes) {
  std::vector<BucketSpan> spans;
  int64_t next = 0;
  for (const int64_t index : indexes) {
    if (spans.empty() || index != next)
      spans.push_back({static_cast<int32_t>(index - next), 0});
    ++spans.back().length;
    next = index + 1;
  }
  return spans;
}

Status CheckLayout(const Histogram& histogram) {
  const BucketLayout& layout = histogram.layout;
  if (layout.schema == kCustomSchema) {
    if (!layout.spans[1].empty() || !histogram.buckets[1].empty() ||
        !histogram.IsZero(histogram.zero_count) ||
        std::bit_cast<double>(layout.zero_threshold) != 0)
      return InvalidArgument(
          "it has custom bounds, and also negative buckets or a zero bucket");
    return CheckSide(layout.spans[0], histogram.buckets[0].size(), 0,
                     std::ssize(layout.bounds));
  }
  if (layout.schema < kMinReservedSchema || layout.schema > kMaxReservedSchema)
    return InvalidArgument("it has the unknown schema ", layout.schema);
  if (!layout.bounds.empty())
    return InvalidArgument("it has custom bounds, and an exponential schema");
  for (const size_t side : {0, 1})
    WEIR_RETURN_IF_ERROR(CheckSide(layout.spans[side],
                                   histogram.buckets[side].size(), -kMaxIndex,
                                   kMaxIndex));
  return OkStatus();
}

Status Normalize(Histogram& histogram) {
  WEIR_RETURN_IF_ERROR(CheckLayout(histogram));
  const int32_t schema = histogram.layout.schema;
  if (schema < kMinSchema && schema != kCustomSchema)
    return InvalidArgument("its schema ", schema, " is below ", kMinSchema);
  WEIR_RETURN_IF_ERROR(CheckBounds(histogram.layout.bounds));
  WEIR_RETURN_IF_ERROR(CheckCounts(histogram));
  ReduceResolution(histogram);
  return OkStatus();
}

}  // namespace weir
