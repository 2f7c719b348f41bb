#ifndef WEIR_PIPELINE_TOPN_OVERWRITE_DETECTOR_H_
#define WEIR_PIPELINE_TOPN_OVERWRITE_DETECTOR_H_

#include <map>
#include <vector>

#include "common/base/range_set.h"
#include "storage/model/row_batch.h"

namespace weir {

// Finds the rows of a measure that may overwrite an earlier row, without
// reading stored rows. It may report false positives: a row goes unreported
// only if its time lies before or after all earlier rows of its series, and
// outside the times given to AddUnknown(). Not thread-safe.
class OverwriteDetector {
 public:
  // Records that the resource has rows of unknown series at these times.
  void AddUnknown(ResourceId resource, const TimeSet& times);

  // Replaces `suspects` by the times of the batch's rows that may overwrite
  // another, and remembers the batch's rows.
  void Check(const RowBatch& batch, std::vector<int64_t>& suspects);

  // Returns a set that covers all times that were given for the resource.
  TimeSet TimesOf(ResourceId resource);

  // Must be called before batches come with the ordinals of another
  // SeriesTable.
  void ForgetSeries();

 private:
  struct Times {
    TimeSet unknown;
    // Holds the times of all rows that `by_series_` covers.
    TimeSet known;
  };

  std::map<ResourceId, Times> resources_;
  // The span of the rows of each series, by ordinal.
  std::vector<TimeRange> by_series_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_TOPN_OVERWRITE_DETECTOR_H_
