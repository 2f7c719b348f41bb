#ifndef WEIR_PIPELINE_TOPN_OVERWRITE_DETECTOR_H_
#define WEIR_PIPELINE_TOPN_OVERWRITE_DETECTOR_H_

#include <map>
#include <vector>

#include "common/base/time_set.h"
#include "storage/model/row_batch.h"

namespace weir {

// Finds the rows of a measure that may overwrite another, without reading any.
// It errs on the side of suspicion: a row is cleared only if it lies before or
// after all earlier rows of its series.
class OverwriteDetector {
 public:
  // Says that rows of unknown series lie at these times.
  void AddUnknown(ResourceId resource, const TimeSet& times);

  // Replaces `suspects` by the times of the batch's suspect rows.
  void Check(const RowBatch& batch, std::vector<int64_t>& suspects);

  // Covers the times of all rows that it has been told of.
  TimeSet TimesOf(ResourceId resource);

  // Call when series ordinals start to mean other series.
  void ForgetSeries();

 private:
  struct Times {
    TimeSet unknown;
    // Holds the times of all rows that `by_series_` covers.
    TimeSet known;
  };

  std::map<ResourceId, Times> resources_;
  // By ordinal.
  std::vector<TimeRange> by_series_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_TOPN_OVERWRITE_DETECTOR_H_
