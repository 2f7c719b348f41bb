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

// Says what an export of measures covers.
struct ExportOptions {
  std::string group;
  TimeRange times = TimeRange::All();
  // Whether Prometheus blocks get start timestamps, which only its newest chunk
  // encodings can hold.
  bool start_timestamps = true;
  // Reports progress, and must be set. It is called often, with the start time
  // of the file that is being written and the current measure. An error ends
  // the export.
  std::function<Status(int64_t time, const std::string& measure)> watch;
};

struct ExportResult {
  std::vector<ExportedFile> files;
  // One line for each kind of value that the other system cannot hold as weir
  // stores it.
  std::vector<std::string> omissions;
};

// The two functions below write the measures of a group into the top directory
// of `out`. After an error, the files that were finished remain.

// Writes one Prometheus block for each segment. Memory holds the labels of one
// segment and the chunks of one of its measures.
StatusOr<ExportResult> ExportPrometheus(const View& view,
                                        const ExportOptions& options,
                                        FileSystem& out);

// Writes InfluxDB TSM files. No file spans two weeks, and weeks start on Monday
// as InfluxDB's shards do.
StatusOr<ExportResult> ExportTsm(const View& view, const ExportOptions& options,
                                 FileSystem& out);

// Returns the time range of each of the group's segments that overlaps `times`,
// clipped to `times`, oldest first.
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
