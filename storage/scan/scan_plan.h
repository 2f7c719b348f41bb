#ifndef WEIR_STORAGE_SCAN_SCAN_PLAN_H_
#define WEIR_STORAGE_SCAN_SCAN_PLAN_H_

#include <vector>

#include "storage/scan/view.h"

namespace weir {

// A piece of a scan that needs nothing from the others: the parts of one shard
// that may hold versions of the same points, or a share of their series.
struct ScanTask {
  struct Part {
    const FileSystem* fs;
    const Segment* segment;
    const PartInfo* info;
  };

  TimeRange segment;
  Slot slot = 0;
  std::vector<Part> parts;
  // From its earliest row to its latest.
  TimeRange span;
  // The IDs of its series.
  TimeRange share = TimeRange::All();
  // At most this many.
  uint64_t rows = 0;
};

// The tasks that cover the unexpired rows of `resource` at `times`, oldest
// segment first. Large ones are cut, so that `threads` can share them. They
// point into `view`.
std::vector<ScanTask> PlanScan(const View& view, const Resource& resource,
                               const TimeSet& times, size_t threads);

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_SCAN_PLAN_H_
