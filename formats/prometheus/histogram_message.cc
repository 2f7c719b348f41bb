#include "formats/prometheus/histogram_message.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/wire_reader.h"
#include "common/base/wire_writer.h"

namespace weir {
namespace {

// Where a count has two fields, the second is for a float.
enum Field : uint64_t {
  kCount = 1,
  kFloatCount = 2,
  kSum = 3,
  kSchema = 4,
  kZeroThreshold = 5,
  kZeroCount = 6,
  kFloatZeroCount = 7,
  kHint = 14,
  kTime = 15,
  kBounds = 16,
  kStart = 17
};

// By side: the field of its spans. Those of its deltas and of its float counts
// follow.
constexpr std::array<uint64_t, 2> kSpans = {11, 8};

void PutCount(std::string& out, uint64_t field, bool floats, uint64_t count) {
  floats ? PutFixedField(out, field + 1, count)
         : PutVarintField(out, field, count);
}

void PutDoubles(std::string& out, uint64_t field,
                std::span<const uint64_t> numbers) {
  if (!numbers.empty())
    PutSizedField(
        out, field,
        {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()});
}

}  // namespace

void PutHistogramMessage(const ChunkSample& sample, std::string& out) {
  const Histogram& histogram = *sample.histogram;
  const BucketLayout& layout = histogram.layout;
  PutCount(out, kCount, histogram.floats, histogram.count);
  PutFixedField(out, kSum, histogram.sum);
  PutVarintField(out, kSchema, ZigZag(layout.schema));
  PutFixedField(out, kZeroThreshold, layout.zero_threshold);
  PutCount(out, kZeroCount, histogram.floats, histogram.zero_count);
  std::string nested;
  for (const size_t side : {1, 0}) {
    for (const BucketSpan& span : layout.spans[side]) {
      nested.clear();
      PutVarintField(nested, 1, ZigZag(span.offset));
      PutVarintField(nested, 2, span.length);
      PutSizedField(out, kSpans[side], nested);
    }
    if (histogram.floats) {
      PutDoubles(out, kSpans[side] + 2, histogram.buckets[side]);
      continue;
    }
    nested.clear();
    for (uint64_t neighbour = 0; const uint64_t count : histogram.buckets[side])
      PutSigned(nested,
                static_cast<int64_t>(count - std::exchange(neighbour, count)));
    if (!nested.empty()) PutSizedField(out, kSpans[side] + 1, nested);
  }
  PutVarintField(out, kHint, static_cast<uint8_t>(histogram.hint));
  PutVarintField(out, kTime, sample.time_ms);
  PutDoubles(out, kBounds, layout.bounds);
}

ChunkSample ReadHistogramMessage(std::string_view message, Histogram& histogram,
                                 bool& malformed) {
  histogram = {};
  BucketLayout& layout = histogram.layout;
  ChunkSample sample = {.histogram = &histogram};
  // Each for integers, then for floats.
  std::array<uint64_t, 2> zero_counts = {};
  std::array<std::array<std::vector<uint64_t>, 2>, 2> buckets;
  for (WireReader in(message, malformed); in.Next();) {
    switch (const uint64_t field = in.field()) {
      case kCount:
      case kFloatCount:
        histogram.floats = field == kFloatCount;
        histogram.count = in.Number();
        break;
      case kSum:
        histogram.sum = in.Number();
        break;
      case kSchema:
        layout.schema =
            static_cast<int32_t>(UnZigZag(static_cast<uint32_t>(in.Number())));
        break;
      case kZeroThreshold:
        layout.zero_threshold = in.Number();
        break;
      case kZeroCount:
      case kFloatZeroCount:
        zero_counts[field - kZeroCount] = in.Number();
        break;
      case kSpans[0]:
      case kSpans[1]:
        layout.spans[field == kSpans[1]].push_back(
            {static_cast<int32_t>(
                 UnZigZag(static_cast<uint32_t>(in.Message().NumberOf(1)))),
             static_cast<uint32_t>(in.Message().NumberOf(2))});
        break;
      case kSpans[0] + 1:
      case kSpans[1] + 1:
        in.AppendNumbers(false, buckets[0][field == kSpans[1] + 1]);
        break;
      case kSpans[0] + 2:
      case kSpans[1] + 2:
        in.AppendNumbers(true, buckets[1][field == kSpans[1] + 2]);
        break;
      case kHint:
        histogram.hint = static_cast<uint64_t>(in.Number()) <= 3
                             ? static_cast<ResetHint>(in.Number())
                             : ResetHint::kUnknown;
        break;
      case kTime:
        sample.time_ms = in.Number();
        break;
      case kBounds:
        in.AppendNumbers(true, layout.bounds);
        break;
      case kStart:
        sample.start_ms = in.Number();
        break;
      default:
        break;
    }
  }
  histogram.zero_count = zero_counts[histogram.floats];
  histogram.buckets = std::move(buckets[histogram.floats]);
  for (size_t side = 0; !histogram.floats && side < 2; ++side) {
    for (uint64_t neighbour = 0; uint64_t& count : histogram.buckets[side])
      neighbour = count = neighbour + UnZigZag(count);
  }
  return sample;
}

}  // namespace weir
