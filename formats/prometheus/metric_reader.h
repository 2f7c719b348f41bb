#ifndef WEIR_FORMATS_PROMETHEUS_METRIC_READER_H_
#define WEIR_FORMATS_PROMETHEUS_METRIC_READER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "formats/export/omissions.h"
#include "formats/prometheus/chunk_cutter.h"
#include "formats/prometheus/matcher.h"
#include "storage/scan/row_file.h"
#include "storage/scan/view.h"

namespace weir {

// Reads measures as Prometheus's series, for remote read and for exports. The
// fields `value` and `histogram` are the metric of the measure's name, and any
// other number is the metric MEASURE_FIELD.

struct MetricSeries {
  // Appends the encoding in which series travel between the nodes of a cluster.
  void Put(std::string& out) const;
  // Decodes what Put() wrote. Malformed input makes `in` fail.
  static MetricSeries Read(ByteReader& in);

  Labels labels;
  // At least one, in the order of time.
  std::vector<EncodedChunk> chunks;
};

struct MetricQuery {
  TimeRange times = TimeRange::All();
  std::vector<LabelMatcher> matchers;
  bool start_timestamps = false;
  // Called for each batch, with the bytes that the result has grown by. An
  // error ends the reading.
  std::function<Status(size_t)> watch;
  // As ScanSpec has it.
  RowFileCache* files = nullptr;
};

// Appends the series of one measure, in no order. `omissions` may be null,
// which spares reading what is left out.
Status ReadMetrics(const View& view, const Resource& measure,
                   const MetricQuery& query, Omissions* omissions,
                   std::vector<MetricSeries>& series);

// Joins the chunks of two series that have the same labels. Returns how many
// samples of `other` have a time that `chunks` has too, and are left out.
uint64_t MergeChunks(std::vector<EncodedChunk>& chunks,
                     const std::vector<EncodedChunk>& other);

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_METRIC_READER_H_
