#ifndef WEIR_INGEST_FORMATS_PROMETHEUS_SAMPLE_WRITER_H_
#define WEIR_INGEST_FORMATS_PROMETHEUS_SAMPLE_WRITER_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ingest/decode/series_writer.h"
#include "storage/encoding/prometheus_chunk.h"

namespace weir {

// Turns Prometheus's samples into rows, as formats/prometheus/schema.h says, or
// into dead letters. Not thread-safe.
class SampleWriter {
 public:
  // `catalog` and `out` must outlive the writer.
  SampleWriter(const std::string& group, LiveCatalog& catalog,
               ChunkBuilder& out)
      : out_(out),
        samples_(group, catalog, out),
        exemplars_(group, catalog, out) {}

  // Starts a series, whose labels may be in any order, and must live until its
  // last sample.
  void Begin(std::span<const LabelRef> labels);
  // As SeriesWriter has it. Exemplars do not need it.
  void ForgetOrdinal() { samples_.ForgetOrdinal(); }

  // A histogram is checked as Prometheus checks it.
  void AddSample(const ChunkSample& sample, int64_t version);
  void AddExemplar(const ChunkSample& exemplar,
                   std::span<const LabelRef> labels, int64_t version);

 private:
  Status TrySample(const ChunkSample& sample, int64_t version);
  Status TryExemplar(const ChunkSample& exemplar,
                     std::span<const LabelRef> labels, int64_t version);
  // The payload is the sample as Prometheus's text format has it.
  void Reject(const Status& status, const ChunkSample& sample);

  ChunkBuilder& out_;
  SeriesWriter samples_;
  SeriesWriter exemplars_;
  // Of the current series.
  std::span<const LabelRef> labels_;
  std::string_view name_;
  std::vector<LabelRef> tags_;
  Status fault_;
  Histogram histogram_;
  std::string bytes_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROMETHEUS_SAMPLE_WRITER_H_
