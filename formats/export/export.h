#ifndef WEIR_FORMATS_EXPORT_EXPORT_H_
#define WEIR_FORMATS_EXPORT_EXPORT_H_

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "formats/export/exported_file.h"
#include "storage/scan/view.h"

namespace weir {

struct ExportOptions {
  std::string group;
  TimeRange times = TimeRange::All();
  // For Prometheus, which reads them only in its newest encodings.
  bool start_timestamps = true;
  // Called often, with the start of the file that is being written. An error
  // ends the export.
  std::function<Status(int64_t time, const std::string& measure)> watch;
};

struct ExportResult {
  std::vector<ExportedFile> files;
  // What the other system cannot hold as it is stored, a line each.
  std::vector<std::string> omissions;
};

// Each writes the measures of a group to the top of `out`. An error leaves the
// files that were finished.

// A block for each segment. It holds the labels of one segment, and the chunks
// of one of its measures.
StatusOr<ExportResult> ExportPrometheus(const View& view,
                                        const ExportOptions& options,
                                        FileSystem& out);

// No file has times of two weeks, which start on Monday as InfluxDB's shards
// do.
StatusOr<ExportResult> ExportTsm(const View& view, const ExportOptions& options,
                                 FileSystem& out);

// The segments of the group that hold any of `times`, cut to those, oldest
// first.
inline std::vector<TimeRange> SegmentsWithin(const View& view,
                                             const std::string& group,
                                             TimeRange times) {
  std::map<int64_t, TimeRange> found;
  for (const Layer& layer : view.layers) {
    for (const auto& segment : SegmentsOf(layer.segments, group)) {
      if (segment->times.Overlaps(times))
        found[segment->times.first] = segment->times.Intersect(times);
    }
  }
  const auto ranges = std::views::values(found);
  return {ranges.begin(), ranges.end()};
}

}  // namespace weir

#endif  // WEIR_FORMATS_EXPORT_EXPORT_H_
