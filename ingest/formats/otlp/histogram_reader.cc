#include "ingest/formats/otlp/histogram_reader.h"

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace weir {
namespace {

std::vector<uint64_t> Repeated(WireReader message, uint64_t field, bool fixed) {
  std::vector<uint64_t> numbers;
  while (message.Next()) {
    if (message.field() == field) message.AppendNumbers(fixed, numbers);
  }
  return numbers;
}

void PutList(std::string& map, std::string_view key, Type type,
             const std::vector<uint64_t>& numbers) {
  std::string list;
  for (const uint64_t number : numbers)
    PutItem(list, {type, static_cast<int64_t>(number)});
  PutEntry(map, key, {Type::kList, 0, list});
}

std::string Totals(const WireReader& point, uint64_t min_field) {
  std::string map;
  PutEntry(map, "count", {Type::kUint, point.NumberOf(4)});
  PutPresent(map, "sum", OptionalFloat(point, 5));
  PutPresent(map, "min", OptionalFloat(point, min_field));
  PutPresent(map, "max", OptionalFloat(point, min_field + 1));
  return map;
}

ValueRef Signed32(int64_t stored) {
  return ValueRef::Int(UnZigZag(static_cast<uint32_t>(stored)));
}

void PutBuckets(std::string& map, std::string_view key,
                const WireReader& buckets) {
  std::string runs;
  if (const std::vector<uint64_t> counts = Repeated(buckets, 2, false);
      !counts.empty()) {
    std::string run;
    PutEntry(run, "offset", Signed32(buckets.NumberOf(1)));
    PutList(run, "counts", Type::kUint, counts);
    PutItem(runs, {Type::kMap, 0, run});
  }
  PutEntry(map, key, {Type::kList, 0, runs});
}

}  // namespace

ValueRef OptionalFloat(WireReader message, uint64_t field) {
  ValueRef value;
  while (message.Next()) {
    if (message.field() == field) value = {Type::kFloat, message.Number()};
  }
  return value;
}

ValueRef ReadHistogram(const WireReader& point, ValueReader& in) {
  std::string map = Totals(point, 11);
  PutList(map, "bounds", Type::kFloat, Repeated(point, 7, true));
  PutList(map, "counts", Type::kUint, Repeated(point, 6, true));
  return in.Keep(Type::kHistogram, map);
}

ValueRef ReadExponentialHistogram(const WireReader& point, ValueReader& in) {
  std::string map = Totals(point, 12);
  PutEntry(map, "scale", Signed32(point.NumberOf(6)));
  PutEntry(map, "zero_threshold", {Type::kFloat, point.NumberOf(14)});
  PutEntry(map, "zero_count", {Type::kUint, point.NumberOf(7)});
  PutBuckets(map, "positive", in.Open(point.BytesOf(8)));
  PutBuckets(map, "negative", in.Open(point.BytesOf(9)));
  return in.Keep(Type::kHistogram, map);
}

}  // namespace weir
