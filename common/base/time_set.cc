#include "common/base/time_set.h"

#include <algorithm>

namespace weir {

void TimeSet::Add(TimeRange range) {
  if (range.empty() || Covers(range)) return;
  auto it = ranges_.lower_bound(ClampTime(Int128{range.first} - 1));
  while (it != ranges_.end() && it->second <= Int128{range.last} + 1) {
    range.Extend({it->second, it->first});
    it = ranges_.erase(it);
  }
  ranges_.emplace_hint(it, range.last, range.first);
}

void TimeSet::Add(const TimeSet& other) {
  for (const auto& [last, first] : other.ranges_) Add({first, last});
}

void TimeSet::Remove(TimeRange range) {
  if (range.empty()) return;
  auto it = ranges_.lower_bound(range.first);
  while (it != ranges_.end() && it->second <= range.last) {
    const auto [last, first] = *it;
    it = ranges_.erase(it);
    if (first < range.first) ranges_.emplace(range.first - 1, first);
    if (last > range.last) ranges_.emplace(last, range.last + 1);
  }
}

void TimeSet::Remove(const TimeSet& other) {
  for (const auto& [last, first] : other.ranges_) Remove({first, last});
}

void TimeSet::Coarsen(size_t max_ranges) {
  if (size() <= max_ranges) return;
  const std::vector<TimeRange> all = ranges();
  std::vector<TimeRange> gaps;
  for (size_t i = 1; i < all.size(); ++i)
    gaps.push_back({all[i - 1].last, all[i].first});
  std::ranges::sort(gaps, {},
                    [](TimeRange gap) { return Int128{gap.last} - gap.first; });
  for (size_t i = 0; i < gaps.size() && size() > max_ranges; ++i) Add(gaps[i]);
}

bool TimeSet::Overlaps(TimeRange range) const {
  const auto it = ranges_.lower_bound(range.first);
  return !range.empty() && it != ranges_.end() && it->second <= range.last;
}

bool TimeSet::Covers(TimeRange range) const {
  const auto it = ranges_.lower_bound(range.last);
  return range.empty() || (it != ranges_.end() && it->second <= range.first);
}

TimeSet TimeSet::Intersect(TimeRange range) const {
  TimeSet common;
  for (auto it = ranges_.lower_bound(range.first);
       it != ranges_.end() && it->second <= range.last; ++it) {
    common.Add(range.Intersect({it->second, it->first}));
  }
  return common;
}

TimeRange TimeSet::Hull() const {
  if (empty()) return {};
  return {ranges_.begin()->second, ranges_.rbegin()->first};
}

std::vector<TimeRange> TimeSet::ranges() const {
  std::vector<TimeRange> all;
  all.reserve(size());
  for (const auto& [last, first] : ranges_) all.push_back({first, last});
  return all;
}

}  // namespace weir
