#ifndef WEIR_FORMATS_PROMETHEUS_METRIC_READER_H_
#define WEIR_FORMATS_PROMETHEUS_METRIC_READER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "formats/export/omissions.h"
#include "formats/prometheus/matcher.h"
#include "formats/prometheus/series_chunker.h"
#include "storage/scan/row_file.h"
#include "storage/scan/view.h"

namespace weir {

// Reads measures as Prometheus series, for remote read and for exports. The
// fields `value` and `histogram` become the metric with the measure's name, and
// any other numeric field becomes the metric MEASURE_FIELD.

// One Prometheus series with its samples.
struct MetricSeries {
  // Appends the encoding in which series travel between the nodes of a cluster.
  void Put(std::string& out) const;
  // Decodes what Put() wrote. Malformed input makes `in` fail.
  static MetricSeries Read(ByteReader& in);

  Labels labels;
  // There is at least one chunk, and the chunks are in the order of time.
  std::vector<EncodedChunk> chunks;
};

// Selects the series that satisfy all `matchers`, and their samples within
// `times`.
struct MetricQuery {
  TimeRange times = TimeRange::All();
  std::vector<LabelMatcher> matchers;
  // Whether chunks keep start timestamps, which needs the newer encodings.
  bool start_timestamps = false;
  // Called for each batch, with the bytes by which the result has grown. An
  // error ends the reading.
  std::function<Status(size_t)> watch;
  // Keeps files open between queries. May be null.
  RowFileCache* files = nullptr;
};

// Appends the matching series of one measure to `series`, unordered. Values
// that Prometheus cannot hold are counted in `omissions`. If that is null, the
// columns that would only be counted are not read.
Status ReadMetrics(const View& view, const Resource& measure,
                   const MetricQuery& query, Omissions* omissions,
                   std::vector<MetricSeries>& series);

// Merges the samples of `other` into `chunks`, for two series with the same
// labels. A sample of `other` is dropped if `chunks` has one at the same time.
// Returns the number of samples dropped.
uint64_t MergeChunks(std::vector<EncodedChunk>& chunks,
                     const std::vector<EncodedChunk>& other);

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_METRIC_READER_H_
