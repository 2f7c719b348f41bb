#include "formats/prometheus/metric_reader.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "formats/export/labelled_scan.h"
#include "formats/prometheus/schema.h"
#include "storage/model/histogram_value.h"

namespace weir {
namespace {

constexpr std::string_view kNoNumber =
    "left out, since Prometheus has only numbers and histograms";
constexpr std::string_view kNoLabel =
    "left out, since the tag is no part of the series";
constexpr std::string_view kExemplar =
    "left out, since a block has no exemplars";
constexpr std::string_view kStartDropped =
    "left out, as --no-start-timestamps asks";
constexpr std::string_view kSameTime =
    "left out, since the series has an earlier sample in the same "
    "millisecond";
constexpr std::string_view kTimeCut = "moved to the start of the millisecond";
constexpr std::string_view kRounded = "rounded to the nearest float";
constexpr std::string_view kUnfit =
    "left out, since Prometheus would refuse the buckets";
constexpr std::string_view kCoarsened = "given the wider buckets of schema 8";
constexpr std::string_view kExtremesDropped =
    "written without minimum and maximum";

bool IsSampleType(Type type) {
  return IsNumeric(type) || type == Type::kBool || type == Type::kHistogram;
}

class MetricReader {
 public:
  MetricReader(const Resource& measure, const MetricQuery& query,
               Omissions* omissions)
      : measure_(measure), query_(query), omissions_(omissions) {}

  Status Run(const View& view, std::vector<MetricSeries>& out) {
    ScanSpec spec = {.times = TimeSet(query_.times), .files = query_.files};
    for (const ColumnSpec* column : measure_.Ordered()) {
      if (!IsLabel(measure_, *column) && Plan(*column))
        spec.columns.push_back(column->name);
    }
    if ((metrics_.empty() && omissions_ == nullptr) || !Narrow(spec.filter))
      return OkStatus();
    spec.watch = [this]() -> StatusOr<TimeRange> {
      WEIR_RETURN_IF_ERROR(query_.watch(0));
      return TimeRange::All();
    };
    WEIR_RETURN_IF_ERROR(
        ScanLabelled(view, measure_, std::move(spec),
                     {std::bind_front(&MetricReader::AddSeries, this),
                      std::bind_front(&MetricReader::AddRows, this)}));
    for (const std::unique_ptr<Series>& series : series_) {
      for (size_t i = 0; series != nullptr && i < metrics_.size(); ++i) {
        if (series->cutters[i].empty()) continue;
        Labels labels = series->labels;
        labels.insert(
            std::ranges::lower_bound(labels, kNameLabel, {}, &Label::name),
            {std::string(kNameLabel), metrics_[i].name});
        out.push_back({std::move(labels), series->cutters[i].Finish()});
      }
    }
    return OkStatus();
  }

 private:
  struct Metric {
    std::string name;
    std::vector<const ColumnSpec*> columns;
  };
  struct Series {
    Labels labels;
    // One for each metric.
    std::vector<SeriesChunker> cutters;
  };

  // Returns whether the column must be read.
  bool Plan(const ColumnSpec& column) {
    const bool is_start = column.is_field() && column.name == kStartField &&
                          column.type == Type::kTimestamp;
    if (is_start && query_.start_timestamps) {
      start_ = &column;
      return true;
    }
    if (measure_.name == kExemplarMeasure)
      return column.name == kValueField && LeaveOut(column, kExemplar);
    if (is_start) return LeaveOut(column, kStartDropped);
    if (!column.is_field()) return LeaveOut(column, kNoLabel);
    if (!IsSampleType(column.type)) return LeaveOut(column, kNoNumber);
    const std::string name =
        column.name == kValueField || column.name == kHistogramField
            ? measure_.name
            : Cat(measure_.name, '_', column.name);
    for (const LabelMatcher& matcher : query_.matchers) {
      if (matcher.name() == kNameLabel && !matcher.Accepts(name)) return false;
    }
    const auto known = std::ranges::find(metrics_, name, &Metric::name);
    (known != metrics_.end() ? *known : metrics_.emplace_back(Metric{name}))
        .columns.push_back(&column);
    return true;
  }

  bool LeaveOut(const ColumnSpec& column, std::string_view outcome) {
    if (omissions_ != nullptr) left_out_.emplace_back(&column, outcome);
    return omissions_ != nullptr;
  }

  // Lets the series index do what it can. Returns false if no series can match.
  bool Narrow(Filter& filter) const {
    for (const LabelMatcher& matcher : query_.matchers) {
      if (matcher.name() == kNameLabel) continue;
      std::vector<const ColumnSpec*> tags =
          measure_.StorageColumns(matcher.name());
      std::erase_if(tags, [this](const ColumnSpec* column) {
        return !IsLabel(measure_, *column);
      });
      if (tags.empty() && !matcher.Accepts(std::string_view())) return false;
      if (tags.size() != 1 || tags[0]->type != Type::kString ||
          matcher.listed().empty())
        continue;
      Filter& listed =
          filter.children.emplace_back(Filter{.op = Filter::Op::kIn,
                                              .name = matcher.name(),
                                              .meaning = Meaning::kTag});
      for (const std::string& text : matcher.listed())
        listed.values.push_back(Value::Of(ValueRef::String(text)));
    }
    return true;
  }

  Status AddSeries(Labels labels) {
    // The scan keeps a key for each series.
    constexpr size_t kKeyBytes = 256;
    std::erase_if(labels,
                  [](const Label& label) { return label.name == kNameLabel; });
    std::unique_ptr<Series>& series = series_.emplace_back();
    grown_bytes_ += kKeyBytes;
    for (const LabelMatcher& matcher : query_.matchers) {
      if (matcher.name() != kNameLabel && !matcher.Accepts(labels))
        return OkStatus();
    }
    series = std::make_unique<Series>(Series{std::move(labels)});
    for (size_t i = 0; i < metrics_.size(); ++i) {
      series->cutters.emplace_back(start_ != nullptr
                                       ? SeriesChunker::Starts::kWhereKnown
                                       : SeriesChunker::Starts::kNever);
      grown_bytes_ += sizeof(SeriesChunker);
      for (const Label& label : series->labels)
        grown_bytes_ += sizeof(label) + label.name.size() + label.value.size();
    }
    return OkStatus();
  }

  Status AddRows(const RowBatch& batch, std::span<const SeriesRun> runs) {
    for (const auto& [column, outcome] : left_out_)
      omissions_->AddAll(measure_, batch, *column, outcome);
    const Column* starts = start_ != nullptr ? batch.Find(start_->id) : nullptr;
    std::vector<const Column*> columns;
    for (size_t i = 0; i < metrics_.size(); ++i) {
      columns.clear();
      for (const ColumnSpec* spec : metrics_[i].columns) {
        if (const Column* column = batch.Find(spec->id))
          columns.push_back(column);
      }
      for (const SeriesRun& run : runs) {
        if (series_[run.series] == nullptr) continue;
        SeriesChunker& chunker = series_[run.series]->cutters[i];
        const size_t before = chunker.MemoryBytes();
        for (size_t row = run.begin; row < run.end; ++row) {
          const int64_t start = starts != nullptr ? starts->At(row).number : 0;
          for (const Column* column : columns) {
            if (!column->IsNull(row))
              AddSample(*column, row, batch.times[row], start, chunker);
          }
        }
        grown_bytes_ += std::max(chunker.MemoryBytes(), before) - before;
      }
    }
    return query_.watch(std::exchange(grown_bytes_, 0));
  }

  void Note(const Column& column, std::string_view outcome) {
    if (omissions_ != nullptr)
      omissions_->Add(measure_, measure_.columns[column.id].name, outcome);
  }

  void AddSample(const Column& column, size_t row, int64_t time, int64_t start,
                 SeriesChunker& chunker) {
    ChunkSample sample = {time / kMillisecond - (time % kMillisecond < 0),
                          start / kMillisecond};
    if (!chunker.empty() && chunker.last_ms() >= sample.time_ms)
      return Note(column, kSameTime);
    const ValueRef value = column.At(row);
    std::optional<HistogramParts> parts;
    if (value.type == Type::kHistogram) {
      parts = SplitHistogram(value.bytes);
      const bool finer = parts && parts->histogram.layout.schema > kMaxSchema;
      if (!parts || !Normalize(parts->histogram).ok())
        return Note(column, kUnfit);
      if (finer) Note(column, kCoarsened);
      if (!FindEntry(parts->others, "min").is_null() ||
          !FindEntry(parts->others, "max").is_null())
        Note(column, kExtremesDropped);
      sample.histogram = &parts->histogram;
    } else if (value.type == Type::kFloat) {
      sample.value = value.number;
    } else {
      const ValueRef number = NearestFloat(value);
      if (value.type != Type::kBool && Compare(value, number) != 0)
        Note(column, kRounded);
      sample.value = number.number;
    }
    if (time % kMillisecond != 0) Note(column, kTimeCut);
    chunker.Append(sample);
  }

  const Resource& measure_;
  const MetricQuery& query_;
  Omissions* const omissions_;
  std::vector<Metric> metrics_;
  const ColumnSpec* start_ = nullptr;
  std::vector<std::pair<const ColumnSpec*, std::string_view>> left_out_;
  // Null for those that do not match.
  std::vector<std::unique_ptr<Series>> series_;
  size_t grown_bytes_ = 0;
};

}  // namespace

Status ReadMetrics(const View& view, const Resource& measure,
                   const MetricQuery& query, Omissions* omissions,
                   std::vector<MetricSeries>& series) {
  return MetricReader(measure, query, omissions).Run(view, series);
}

uint64_t MergeChunks(std::vector<EncodedChunk>& chunks,
                     const std::vector<EncodedChunk>& other) {
  std::map<int64_t, ChunkSample> samples;
  std::deque<Histogram> histograms;
  uint64_t dropped = 0;
  const auto add = [&](ChunkSample sample) {
    if (sample.histogram != nullptr)
      sample.histogram = &histograms.emplace_back(*sample.histogram);
    dropped += !samples.try_emplace(sample.time_ms, sample).second;
  };
  ForEachSample(chunks, add);
  ForEachSample(other, add);
  SeriesChunker chunker(SeriesChunker::Starts::kWhereKnown);
  for (const auto& [time_ms, sample] : samples) chunker.Append(sample);
  chunks = chunker.Finish();
  return dropped;
}

void MetricSeries::Put(std::string& out) const {
  PutVarint(out, labels.size());
  for (const Label& label : labels) {
    PutSized(out, label.name);
    PutSized(out, label.value);
  }
  PutChunks(chunks, out);
}

MetricSeries MetricSeries::Read(ByteReader& in) {
  MetricSeries series;
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left)
    series.labels.push_back({std::string(in.Sized()), std::string(in.Sized())});
  series.chunks = ReadChunks(in);
  return series;
}

}  // namespace weir
