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

// Turns Prometheus's samples into rows, in the schema of
// formats/prometheus/schema.h. Invalid samples become dead letters. Not
// thread-safe.
class SampleWriter {
 public:
  // `catalog` and `out` must outlive the writer.
  SampleWriter(const std::string& group, LiveCatalog& catalog,
               ChunkBuilder& out)
      : out_(out),
        samples_(group, catalog, out),
        exemplars_(group, catalog, out) {}

  // Starts a series. `labels` may be in any order, and must stay valid until
  // the series' last sample.
  void Begin(std::span<const LabelRef> labels);
  // See SeriesWriter::ForgetOrdinal(). Exemplars do not need this.
  void ForgetOrdinal() { samples_.ForgetOrdinal(); }

  // Adds a sample to the current series. A histogram is validated as Prometheus
  // validates it.
  void AddSample(const ChunkSample& sample, int64_t version);
  // Adds an exemplar with its own `labels` to the current series.
  void AddExemplar(const ChunkSample& exemplar,
                   std::span<const LabelRef> labels, int64_t version);

 private:
  Status TrySample(const ChunkSample& sample, int64_t version);
  Status TryExemplar(const ChunkSample& exemplar,
                     std::span<const LabelRef> labels, int64_t version);
  // Adds a dead letter whose payload is the sample in Prometheus's text format.
  void Reject(const Status& status, const ChunkSample& sample);

  ChunkBuilder& out_;
  SeriesWriter samples_;
  SeriesWriter exemplars_;
  // These four describe the current series.
  std::span<const LabelRef> labels_;
  std::string_view name_;
  std::vector<LabelRef> tags_;
  Status error_;
  Histogram histogram_;
  std::string bytes_;
};

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_PROMETHEUS_SAMPLE_WRITER_H_
