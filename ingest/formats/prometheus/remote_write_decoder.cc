#include "ingest/formats/prometheus/remote_write_decoder.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/compression.h"
#include "common/base/wire_reader.h"
#include "formats/prometheus/histogram_message.h"
#include "ingest/formats/prometheus/sample_writer.h"

namespace weir {
namespace {

// Of a request.
enum RequestField : uint64_t {
  kSeriesV1 = 1,
  kMetadataV1 = 3,
  kSymbolV2 = 4,
  kSeriesV2 = 5
};

class RemoteWriteDecoder final : public Decoder {
 public:
  RemoteWriteDecoder(const SourceConfig& source, LiveCatalog& catalog,
                     ChunkBuilder& out)
      : Decoder(out),
        max_bytes_(source.record_bytes),
        writer_(source.group, catalog, out) {}

 private:
  struct Series {
    std::string_view message;
    bool v2;
  };
  struct Exemplar {
    ChunkSample sample;
    std::vector<LabelRef> labels;
  };

  void DecodeValue(std::string_view value,
                   std::optional<int64_t> timestamp_ns) override {
    const Status unpacked = Unsnappy(value, max_bytes_, on_fast_path_);
    if (absl::IsOutOfRange(unpacked))
      return out_.Reject(Annotate(unpacked, "the request is too large"), value);
    if (!Split(unpacked.ok() ? std::string_view(on_fast_path_) : value))
      return out_.Reject(
          InvalidArgument("it is not a request of Prometheus's remote write, "
                          "which is protobuf, mostly compressed with Snappy"),
          value);
    for (const Series& series : series_) {
      const Status status = Parse(series);
      status.ok() ? Add(timestamp_ns.value_or(0))
                  : out_.Reject(status, series.message);
    }
  }

  bool Split(std::string_view request) {
    series_.clear();
    symbols_.clear();
    bool malformed = false;
    bool known = request.empty();
    for (WireReader in(request, malformed); in.Next();) {
      if (in.field() == kSeriesV1 || in.field() == kSeriesV2)
        series_.push_back({in.Bytes(), in.field() == kSeriesV2});
      if (in.field() == kSymbolV2) symbols_.push_back(in.Bytes());
      known |= !series_.empty() || !symbols_.empty() ||
               (in.field() == kMetadataV1 && in.sized());
    }
    return known && !malformed;
  }

  // Reads the labels of a series or of an exemplar.
  Status ParseLabels(WireReader in, bool v2, std::vector<LabelRef>& labels) {
    labels.clear();
    references_.clear();
    while (in.Next()) {
      if (in.field() != 1) continue;
      if (v2) {
        in.AppendNumbers(false, references_);
        continue;
      }
      LabelRef& label = labels.emplace_back();
      for (WireReader pair = in.Message(); pair.Next();) {
        if (pair.field() <= 2)
          (pair.field() == 1 ? label.name : label.value) = pair.Bytes();
      }
    }
    if (references_.size() % 2 != 0)
      return InvalidArgument("a label has a name and no value");
    for (size_t i = 0; i < references_.size(); i += 2) {
      const uint64_t highest = std::max(references_[i], references_[i + 1]);
      if (highest >= symbols_.size())
        return InvalidArgument("a label refers to symbol ", highest,
                               ", but the request has ", symbols_.size());
      labels.push_back(
          {symbols_[references_[i]], symbols_[references_[i + 1]]});
    }
    return OkStatus();
  }

  // All of a series is read before any of it is added.
  Status Parse(const Series& series) {
    bool malformed = false;
    WireReader in(series.message, malformed);
    WEIR_RETURN_IF_ERROR(ParseLabels(in, series.v2, labels_));
    samples_.clear();
    histograms_.clear();
    exemplars_.clear();
    while (in.Next()) {
      if (in.field() == 2) {
        ChunkSample& sample = samples_.emplace_back();
        for (WireReader part = in.Message(); part.Next();) {
          if (part.field() == 1) sample.value = part.Number();
          if (part.field() == 2) sample.time_ms = part.Number();
          if (part.field() == 3) sample.start_ms = part.Number();
        }
      } else if (in.field() == (series.v2 ? 3 : 4)) {
        ReadHistogramMessage(histograms_.emplace_back(in.Bytes()), histogram_,
                             malformed);
      } else if (in.field() == (series.v2 ? 4 : 3)) {
        const WireReader parts = in.Message();
        exemplars_.push_back(
            {{.time_ms = parts.NumberOf(3),
              .value = static_cast<uint64_t>(parts.NumberOf(2))}});
        WEIR_RETURN_IF_ERROR(
            ParseLabels(parts, series.v2, exemplars_.back().labels));
      }
    }
    return malformed ? InvalidArgument("a series is not valid protobuf")
                     : OkStatus();
  }

  void Add(int64_t version) {
    writer_.Begin(labels_);
    for (const ChunkSample& sample : samples_)
      writer_.AddSample(sample, version);
    bool malformed = false;
    for (const std::string_view message : histograms_)
      writer_.AddSample(ReadHistogramMessage(message, histogram_, malformed),
                        version);
    for (const Exemplar& exemplar : exemplars_)
      writer_.AddExemplar(exemplar.sample, exemplar.labels, version);
  }

  const size_t max_bytes_;
  SampleWriter writer_;
  // Of the current record.
  std::string on_fast_path_;
  std::vector<Series> series_;
  std::vector<std::string_view> symbols_;
  // Of the current series.
  std::vector<uint64_t> references_;
  std::vector<LabelRef> labels_;
  std::vector<ChunkSample> samples_;
  std::vector<std::string_view> histograms_;
  std::vector<Exemplar> exemplars_;
  Histogram histogram_;
};

}  // namespace

std::unique_ptr<Decoder> NewRemoteWriteDecoder(const SourceConfig& source,
                                               LiveCatalog& catalog,
                                               ChunkBuilder& out) {
  return std::make_unique<RemoteWriteDecoder>(source, catalog, out);
}

}  // namespace weir
