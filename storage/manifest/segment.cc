#include "storage/manifest/segment.h"

#include <algorithm>

#include "common/base/text.h"
#include "storage/fs/file_system.h"

namespace weir {

std::string Segment::Dir() const {
  if (times == TimeRange::All())
    return Cat(kGroupsDir, '/', EscapeName(group), "/seg-all");
  const bool whole_days = WindowsTouching(times, kDay) == times;
  std::string digits = FormatTime(times.first);
  std::erase_if(digits, [](char c) { return !IsDigit(c); });
  return Cat(kGroupsDir, '/', EscapeName(group), "/seg-",
             digits.substr(0, whole_days ? 8 : 10));
}

std::string Segment::SlotDir(Slot slot) const {
  return slot < kFirstShardSlot ? Cat(Dir(), "/sidx")
                                : Cat(Dir(), "/shard-", slot - kFirstShardSlot);
}

std::string Segment::SnapshotPath(Slot slot) const {
  return Cat(SlotDir(slot), '/', Hex16(snapshots[slot].epoch), ".snp");
}

std::string Segment::PartPath(Slot slot, FileId part) const {
  return Cat(SlotDir(slot), '/', Hex16(part),
             slot < kFirstShardSlot ? kIndexFileSuffix : "");
}

std::span<const std::shared_ptr<const Segment>> SegmentsOf(
    const SegmentList& segments, std::string_view group) {
  return std::ranges::equal_range(
      segments, group, {},
      [](const auto& segment) -> std::string_view { return segment->group; });
}

std::shared_ptr<const Segment> FindSegment(const SegmentList& segments,
                                           std::string_view group,
                                           int64_t time) {
  const auto of_group = SegmentsOf(segments, group);
  const auto it = std::ranges::lower_bound(
      of_group, time, {},
      [](const auto& segment) { return segment->times.last; });
  return it != of_group.end() && (*it)->times.Contains(time) ? *it : nullptr;
}

void PutSegment(SegmentList& segments, std::shared_ptr<const Segment> segment) {
  const auto place = [](const auto& one) {
    return std::tie(one->group, one->times.first);
  };
  const auto it = std::ranges::lower_bound(segments, place(segment), {}, place);
  if (it != segments.end() && place(*it) == place(segment)) {
    *it = std::move(segment);
  } else {
    segments.insert(it, std::move(segment));
  }
}

void EditParts(
    SegmentList& segments,
    const std::function<bool(const Segment&, Slot, PartInfo&)>& edit) {
  for (std::shared_ptr<const Segment>& segment : segments) {
    Segment edited = *segment;
    bool changed = false;
    for (Slot slot = 0; slot < edited.snapshots.size(); ++slot) {
      std::vector<PartInfo>& parts = edited.snapshots[slot].parts;
      parts.clear();
      for (PartInfo part : segment->snapshots[slot].parts) {
        if (edit(*segment, slot, part)) parts.push_back(std::move(part));
      }
      changed |= parts != segment->snapshots[slot].parts;
    }
    if (changed) segment = std::make_shared<const Segment>(std::move(edited));
  }
}

TimeRange SpanOf(const SegmentList& segments, std::string_view group,
                 ResourceId resource) {
  TimeRange span;
  ForEachPart(SegmentsOf(segments, group),
              [&](const Segment&, Slot, const PartInfo& part) {
                span.Extend(part.SpanOf(resource));
              });
  return span;
}

}  // namespace weir
