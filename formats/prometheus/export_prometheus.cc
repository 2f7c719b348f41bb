#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "formats/export/export.h"
#include "formats/export/labelled_scan.h"
#include "formats/prometheus/block_writer.h"
#include "formats/prometheus/metric_reader.h"
#include "storage/fs/foreign_file.h"
#include "storage/fs/output_file.h"

namespace weir {
namespace {

// A block lists its series by their labels, which is not the order of their
// measures. So their chunks wait here.
class Spill {
 public:
  explicit Spill(FileSystem& fs) : fs_(fs), file_(fs, "chunks.tmp") {}
  Spill(const Spill&) = delete;
  ~Spill() { fs_.Remove(file_.path()).IgnoreError(); }

  Status Add(MetricSeries series) {
    std::string bytes;
    PutChunks(series.chunks, bytes);
    places_[std::move(series.labels)].emplace_back(file_.size(), bytes.size());
    return file_.Append(bytes);
  }

  bool empty() const { return places_.empty(); }

  // Adds to `clashes` the samples that it leaves out. Requires: called once,
  // and last.
  StatusOr<ExportedFile> WriteOut(const std::function<Status()>& watch,
                                  uint64_t& clashes) {
    WEIR_RETURN_IF_ERROR(file_.Flush());
    WEIR_ASSIGN_OR_RETURN(ForeignFile spilled,
                          ForeignFile::Open(fs_, file_.path(), 0));
    std::vector<Labels> series;
    std::vector<Places> places;
    while (!places_.empty()) {
      auto node = places_.extract(places_.begin());
      series.push_back(std::move(node.key()));
      places.push_back(std::move(node.mapped()));
    }
    return WriteBlock(
        fs_, series, [&](size_t i) -> StatusOr<std::vector<EncodedChunk>> {
          WEIR_RETURN_IF_ERROR(watch());
          std::vector<EncodedChunk> all;
          for (const auto& [offset, size] : places[i]) {
            WEIR_ASSIGN_OR_RETURN(const std::string_view bytes,
                                  spilled.Read(offset, size, "the series"));
            ByteReader in(bytes);
            std::vector<EncodedChunk> chunks = ReadChunks(in);
            if (all.empty()) {
              all = std::move(chunks);
            } else {
              clashes += MergeChunks(all, chunks);
            }
          }
          return all;
        });
  }

 private:
  // Offsets and sizes.
  using Places = std::vector<std::pair<uint64_t, uint64_t>>;

  FileSystem& fs_;
  OutputFile file_;
  std::map<Labels, Places> places_;
};

}  // namespace

StatusOr<ExportResult> ExportPrometheus(const View& view,
                                        const ExportOptions& options,
                                        FileSystem& out) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<const Resource*> measures,
                        MeasuresOf(view.catalog(), options.group));
  ExportResult result;
  Omissions omissions;
  uint64_t clashes = 0;
  for (const TimeRange times :
       SegmentsWithin(view, options.group, options.times)) {
    Spill spill(out);
    RowFileCache files;
    for (const Resource* measure : measures) {
      const MetricQuery query = {
          times,
          {},
          options.start_timestamps,
          [&](size_t) { return options.watch(times.first, measure->name); },
          &files};
      std::vector<MetricSeries> series;
      WEIR_RETURN_IF_ERROR(
          ReadMetrics(view, *measure, query, &omissions, series));
      for (MetricSeries& one : series)
        WEIR_RETURN_IF_ERROR(spill.Add(std::move(one)));
    }
    if (spill.empty()) continue;
    WEIR_ASSIGN_OR_RETURN(
        result.files.emplace_back(),
        spill.WriteOut([&] { return options.watch(times.first, "the index"); },
                       clashes));
  }
  result.omissions = omissions.Describe();
  if (clashes > 0)
    result.omissions.push_back(
        Cat("samples left out, since another field or measure gives the same "
            "metric, labels and time: ",
            clashes));
  return result;
}

}  // namespace weir
