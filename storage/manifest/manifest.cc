#include "storage/manifest/manifest.h"

#include <algorithm>

namespace weir {

SourcePartition CurrentSourcePartition(const Partitions& partitions,
                                       SourceId source, int32_t partition) {
  uint32_t generation = 0;
  while (generation < kMaxGeneration && partitions.contains(MakeSourcePartition(
                                            source, generation + 1, partition)))
    ++generation;
  return MakeSourcePartition(source, generation, partition);
}

TimeRange Manifest::SegmentRange(const Group& group, int64_t time) const {
  const auto all = SegmentsOf(segments, group.name);
  const auto next = std::ranges::lower_bound(
      all, time, {}, [](const auto& segment) { return segment->times.last; });
  if (next != all.end() && (*next)->times.Contains(time)) return (*next)->times;
  // Neighbours, also removed ones, may have been cut with another length.
  TimeRange range = WindowOf(time, group.segment_ns);
  if (next != all.end())
    range.last = std::min(range.last, (*next)->times.first - 1);
  if (next != all.begin())
    range.first = std::max(range.first, (*(next - 1))->times.last + 1);
  if (const auto kept = kept_from.find(group.name);
      kept != kept_from.end() && kept->second <= time) {
    range.first = std::max(range.first, kept->second);
  }
  return range;
}

int64_t Manifest::RetainedFrom(const Group& group, int64_t now) const {
  if (group.ttl_ns == 0) return kMinTime;
  const int64_t from =
      SegmentRange(group, ClampTime(Int128{now} - group.ttl_ns)).first;
  const auto kept = kept_from.find(group.name);
  return kept == kept_from.end() ? from : std::max(from, kept->second);
}

}  // namespace weir
