#include "pipeline/topn/overwrite_detector.h"

namespace weir {

namespace {

// A coarser set only makes more rows suspect.
constexpr size_t kMaxSeenRanges = 1024;

}  // namespace

void OverwriteDetector::AddUnknown(ResourceId resource, const TimeSet& times) {
  TimeSet& unknown = resources_[resource].unknown;
  unknown.Add(times);
  if (unknown.size() > kMaxSeenRanges) unknown.Coarsen(kMaxSeenRanges / 2);
}

void OverwriteDetector::Check(const RowBatch& batch,
                              std::vector<int64_t>& suspects) {
  suspects.clear();
  Times& times = resources_[batch.resource];
  const TimeRange span = batch.TimeSpan();
  const bool near_unknown = times.unknown.Overlaps(span);
  const auto series_end = static_cast<size_t>(MinMax(batch.series).second + 1);
  if (batch.size() > 0 && by_series_.size() < series_end)
    by_series_.resize(series_end);
  TimeRange* const seen = by_series_.data();
  const int64_t* series = batch.series.data();
  for (const int64_t time : batch.times) {
    TimeRange& of_series = seen[*series++];
    if (of_series.Contains(time) ||
        (near_unknown && times.unknown.Contains(time)))
      suspects.push_back(time);
    of_series.Extend({time, time});
  }
  times.known.Add(span);
  if (times.known.size() > kMaxSeenRanges)
    times.known.Coarsen(kMaxSeenRanges / 2);
}

TimeSet OverwriteDetector::TimesOf(ResourceId resource) {
  TimeSet times = resources_[resource].unknown;
  times.Add(resources_[resource].known);
  return times;
}

void OverwriteDetector::ForgetSeries() {
  by_series_ = {};
  for (auto& [resource, times] : resources_) {
    times.unknown.Add(std::exchange(times.known, {}));
    times.unknown.Coarsen(kMaxSeenRanges);
  }
}

}  // namespace weir
