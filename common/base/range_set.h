#ifndef WEIR_COMMON_BASE_RANGE_SET_H_
#define WEIR_COMMON_BASE_RANGE_SET_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>
#include "common/base/range.h"
#include "common/base/time.h"

namespace weir {

// A set of times or offsets, stored as ranges that neither overlap nor touch.
template <typename T>
class RangeSet {
 public:
  RangeSet() = default;
  explicit RangeSet(Range<T> range) { Add(range); }

  void Add(Range<T> range);
  void Add(const RangeSet& other);
  void Remove(Range<T> range);
  void Remove(const RangeSet& other);

  // Fills the narrowest gaps until at most `max_ranges` ranges remain.
  void Coarsen(size_t max_ranges);

  bool empty() const { return ranges_.empty(); }
  size_t size() const { return ranges_.size(); }
  bool Contains(T value) const { return Overlaps({value, value}); }
  bool Overlaps(Range<T> range) const;
  bool Covers(Range<T> range) const;
  RangeSet Intersect(Range<T> range) const;
  // Returns the smallest single range that contains the whole set.
  Range<T> Hull() const;
  // Returns the ranges in ascending order.
  std::vector<Range<T>> ranges() const;

  bool operator==(const RangeSet&) const = default;

 private:
  // Maps the last value of each range to its first, so that lower_bound(v)
  // finds the range that holds or follows v.
  std::map<T, T> ranges_;
};

using TimeSet = RangeSet<int64_t>;

template <typename T>
void RangeSet<T>::Add(Range<T> range) {
  if (range.empty() || Covers(range)) return;
  auto it = ranges_.lower_bound(T(ClampTime(Int128{range.first} - 1)));
  while (it != ranges_.end() && it->second <= Int128{range.last} + 1) {
    range.Extend({it->second, it->first});
    it = ranges_.erase(it);
  }
  ranges_.emplace_hint(it, range.last, range.first);
}

template <typename T>
void RangeSet<T>::Add(const RangeSet& other) {
  for (const auto& [last, first] : other.ranges_) Add({first, last});
}

template <typename T>
void RangeSet<T>::Remove(Range<T> range) {
  if (range.empty()) return;
  auto it = ranges_.lower_bound(range.first);
  while (it != ranges_.end() && it->second <= range.last) {
    const auto [last, first] = *it;
    it = ranges_.erase(it);
    if (first < range.first) ranges_.emplace(range.first - 1, first);
    if (last > range.last) ranges_.emplace(last, range.last + 1);
  }
}

template <typename T>
void RangeSet<T>::Remove(const RangeSet& other) {
  for (const auto& [last, first] : other.ranges_) Remove({first, last});
}

template <typename T>
void RangeSet<T>::Coarsen(size_t max_ranges) {
  if (size() <= max_ranges) return;
  const std::vector<Range<T>> all = ranges();
  std::vector<Range<T>> gaps;
  for (size_t i = 1; i < all.size(); ++i)
    gaps.push_back({all[i - 1].last, all[i].first});
  std::ranges::sort(gaps, {},
                    [](Range<T> gap) { return Int128{gap.last} - gap.first; });
  for (size_t i = 0; i < gaps.size() && size() > max_ranges; ++i) Add(gaps[i]);
}

template <typename T>
bool RangeSet<T>::Overlaps(Range<T> range) const {
  const auto it = ranges_.lower_bound(range.first);
  return !range.empty() && it != ranges_.end() && it->second <= range.last;
}

template <typename T>
bool RangeSet<T>::Covers(Range<T> range) const {
  const auto it = ranges_.lower_bound(range.last);
  return range.empty() || (it != ranges_.end() && it->second <= range.first);
}

template <typename T>
RangeSet<T> RangeSet<T>::Intersect(Range<T> range) const {
  RangeSet common;
  for (auto it = ranges_.lower_bound(range.first);
       it != ranges_.end() && it->second <= range.last; ++it) {
    common.Add(range.Intersect({it->second, it->first}));
  }
  return common;
}

template <typename T>
Range<T> RangeSet<T>::Hull() const {
  if (empty()) return {};
  return {ranges_.begin()->second, ranges_.rbegin()->first};
}

template <typename T>
std::vector<Range<T>> RangeSet<T>::ranges() const {
  std::vector<Range<T>> all;
  all.reserve(size());
  for (const auto& [last, first] : ranges_) all.push_back({first, last});
  return all;
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_RANGE_SET_H_
