#include "storage/model/histogram_value.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/model/nested.h"

namespace weir {
namespace {

constexpr std::array<std::string_view, 2> kSides = {"positive", "negative"};
constexpr std::string_view kHintKey = "reset_hint";
// By ResetHint.
constexpr std::array<std::string_view, 4> kHints = {"", "yes", "no", "gauge"};
constexpr uint64_t kNan = 0x7ff8000000000001;

ValueRef Number(Type type, uint64_t bits) {
  return {type, static_cast<int64_t>(bits)};
}

void PutNumbers(std::string& map, std::string_view key, Type type,
                std::span<const uint64_t> numbers) {
  std::string list;
  for (const uint64_t number : numbers) PutItem(list, Number(type, number));
  PutEntry(map, key, {Type::kList, 0, list});
}

// Appends the items, and returns how many there were.
uint32_t TakeNumbers(std::string_view list, std::vector<uint64_t>& numbers) {
  const size_t before = numbers.size();
  for (ByteReader in(list); !in.empty();)
    numbers.push_back(ReadItem(in).number);
  return numbers.size() - before;
}

void PutRuns(std::string& map, size_t side, Type type,
             const Histogram& histogram) {
  std::string runs;
  std::string run;
  std::span<const uint64_t> rest = histogram.buckets[side];
  // A value numbers its buckets as OpenTelemetry does.
  int64_t next = -1;
  for (const BucketSpan& span : histogram.layout.spans[side]) {
    next += span.offset;
    if (span.length == 0) continue;
    run.clear();
    PutEntry(run, "offset", ValueRef::Int(next));
    PutNumbers(run, "counts", type, rest.first(span.length));
    PutItem(runs, {Type::kMap, 0, run});
    rest = rest.subspan(span.length);
    next += span.length;
  }
  PutEntry(map, kSides[side], {Type::kList, 0, runs});
}

bool TakeRuns(std::string_view runs, size_t side, Histogram& histogram) {
  int64_t next = -1;
  for (ByteReader in(runs); !in.empty();) {
    const std::string_view run = ReadItem(in).bytes;
    const int64_t first = FindEntry(run, "offset").number;
    if (!std::in_range<int32_t>(first) || !std::in_range<int32_t>(first - next))
      return false;
    const uint32_t length =
        TakeNumbers(FindEntry(run, "counts").bytes, histogram.buckets[side]);
    histogram.layout.spans[side].push_back(
        {static_cast<int32_t>(first - next), length});
    next = first + length;
  }
  return true;
}

}  // namespace

std::optional<HistogramParts> SplitHistogram(std::string_view value) {
  HistogramParts parts = {{.sum = kNan}, false};
  Histogram& histogram = parts.histogram;
  BucketLayout& layout = histogram.layout;
  bool sound = true;
  ForEachEntry(value, [&](std::string_view key, ValueRef item) {
    if (key == "count") {
      histogram.floats = item.type == Type::kFloat;
      histogram.count = item.number;
    } else if (key == "sum") {
      parts.has_sum = true;
      histogram.sum = item.number;
    } else if (key == "scale") {
      sound &=
          std::in_range<int32_t>(item.number) && item.number != kCustomSchema;
      layout.schema = static_cast<int32_t>(item.number);
    } else if (key == "zero_threshold") {
      layout.zero_threshold = item.number;
    } else if (key == "zero_count") {
      histogram.zero_count = item.number;
    } else if (key == kSides[0] || key == kSides[1]) {
      sound &= TakeRuns(item.bytes, key == kSides[1], histogram);
    } else if (key == "bounds") {
      layout.schema = kCustomSchema;
      TakeNumbers(item.bytes, layout.bounds);
    } else if (key == "counts") {
      if (const uint32_t length = TakeNumbers(item.bytes, histogram.buckets[0]);
          length > 0)
        layout.spans[0].push_back({0, length});
    } else {
      if (key == kHintKey)
        histogram.hint = static_cast<ResetHint>(
            (std::ranges::find(kHints, item.bytes) - kHints.begin()) %
            kHints.size());
      PutEntry(parts.others, key, item);
    }
  });
  if (!sound || !CheckLayout(histogram).ok()) return std::nullopt;
  return parts;
}

void JoinHistogram(const Histogram& histogram, bool has_sum,
                   std::string_view others, std::string& value) {
  const Type type = histogram.floats ? Type::kFloat : Type::kUint;
  const BucketLayout& layout = histogram.layout;
  PutEntry(value, "count", Number(type, histogram.count));
  if (has_sum) PutEntry(value, "sum", Number(Type::kFloat, histogram.sum));
  value += others;
  if (layout.schema == kCustomSchema) {
    std::vector<uint64_t> counts(layout.bounds.size() + 1);
    for (size_t i = 0; const int64_t index : IndexesOf(layout.spans[0]))
      counts[index] = histogram.buckets[0][i++];
    PutNumbers(value, "bounds", Type::kFloat, layout.bounds);
    return PutNumbers(value, "counts", type, counts);
  }
  PutEntry(value, "scale", ValueRef::Int(layout.schema));
  PutEntry(value, "zero_threshold",
           Number(Type::kFloat, layout.zero_threshold));
  PutEntry(value, "zero_count", Number(type, histogram.zero_count));
  for (const size_t side : {0, 1}) PutRuns(value, side, type, histogram);
}

void PutHistogram(const Histogram& histogram, std::string& value) {
  std::string hint;
  if (histogram.hint != ResetHint::kUnknown)
    PutEntry(hint, kHintKey,
             ValueRef::String(kHints[static_cast<size_t>(histogram.hint)]));
  JoinHistogram(histogram, true, hint, value);
}

}  // namespace weir
