#ifndef WEIR_COMMON_BASE_TIME_SET_H_
#define WEIR_COMMON_BASE_TIME_SET_H_

#include <cstddef>
#include <map>
#include <vector>

#include "common/base/time.h"

namespace weir {

// A set of times, stored as ranges that neither overlap nor touch.
class TimeSet {
 public:
  TimeSet() = default;
  explicit TimeSet(TimeRange range) { Add(range); }

  void Add(TimeRange range);
  void Add(const TimeSet& other);
  void Remove(TimeRange range);
  void Remove(const TimeSet& other);

  // Fills the narrowest gaps until at most `max_ranges` ranges remain.
  void Coarsen(size_t max_ranges);

  bool empty() const { return ranges_.empty(); }
  size_t size() const { return ranges_.size(); }
  bool Contains(int64_t time) const { return Overlaps({time, time}); }
  bool Overlaps(TimeRange range) const;
  bool Covers(TimeRange range) const;
  TimeSet Intersect(TimeRange range) const;
  // Returns the smallest single range that contains the whole set.
  TimeRange Hull() const;
  // Returns the ranges in ascending order.
  std::vector<TimeRange> ranges() const;

  bool operator==(const TimeSet&) const = default;

 private:
  // Maps the last time of each range to its first, so that lower_bound(t)
  // finds the range that holds or follows t.
  std::map<int64_t, int64_t> ranges_;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_TIME_SET_H_
