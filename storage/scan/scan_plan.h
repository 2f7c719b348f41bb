#ifndef WEIR_STORAGE_SCAN_SCAN_PLAN_H_
#define WEIR_STORAGE_SCAN_SCAN_PLAN_H_

#include <vector>

#include "storage/model/series_id.h"
#include "storage/scan/view.h"

namespace weir {

// A piece of a scan that can run independently of the others. It covers the
// parts of one shard that may overwrite each other's rows, or one range of the
// series in those parts.
struct ScanTask {
  struct Part {
    const FileSystem* fs;
    const Segment* segment;
    const PartInfo* info;
  };

  TimeRange segment;
  Slot slot = 0;
  std::vector<Part> parts;
  // The time range of the task's rows.
  TimeRange span;
  // The range of series IDs that the task covers.
  SeriesRange series_range = SeriesRange::All();
  // An upper bound on the number of rows.
  uint64_t rows = 0;
};

// Returns the tasks that cover the unexpired rows of `resource` at `times`,
// starting with the oldest segment. Large tasks are split, so that `threads`
// threads can share the work. The tasks point into `view`.
std::vector<ScanTask> PlanScan(const View& view, const Resource& resource,
                               const TimeSet& times, size_t threads);

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_SCAN_PLAN_H_
