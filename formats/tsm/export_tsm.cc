#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "common/base/hash.h"
#include "formats/export/export.h"
#include "formats/export/labelled_scan.h"
#include "formats/export/omissions.h"
#include "formats/tsm/tsm_key.h"
#include "formats/tsm/tsm_writer.h"

namespace weir {
namespace {

constexpr std::string_view kNoType =
    "left out, since InfluxDB has no such type";
constexpr std::string_view kNoTag =
    "left out, since the tag is no part of the series";
constexpr std::string_view kOtherType =
    "left out, since InfluxDB allows a field only one type";
constexpr std::string_view kAsFloat =
    "written as floats, since InfluxDB allows a field only one type";
constexpr std::string_view kAsInteger = "written as integers, in nanoseconds";
constexpr std::string_view kNotFinite =
    "left out, since InfluxDB has no NaN, stale marker or infinity";
constexpr std::string_view kBadKey =
    "left out, since InfluxDB cannot name the series or field";
constexpr std::string_view kSameKey =
    "written to a series with the same tags as text, which keeps one value for "
    "each time";
constexpr std::string_view kBadTime =
    "left out, since InfluxDB has no such time";

constexpr TimeRange kTsmTimes = {kMinTime + 2, kMaxTime - 1};
// Of points that wait for their block to fill. Beyond it they are written as
// they are.
constexpr size_t kMaxHeldBytes = 64 << 20;

TimeRange WeekOf(int64_t time) {
  constexpr int64_t kWeek = 7 * kDay;
  // 1970 began on a Thursday.
  const Int128 first =
      Int128{time} - ((Int128{time} + 3 * kDay) % kWeek + kWeek) % kWeek;
  return {ClampTime(first), ClampTime(first + kWeek - 1)};
}

// Null if there is none.
Type TsmTypeOf(Type type) {
  if (type == Type::kBinary) return Type::kString;
  if (type == Type::kTimestamp) return Type::kInt;
  return std::ranges::count(kTsmTypes, type) > 0 ? type : Type::kNull;
}

// Starts a file of the next generation whenever one is full.
class Generations {
 public:
  Generations(FileSystem& fs, std::vector<ExportedFile>& files)
      : fs_(fs), files_(files) {}

  Status Add(const std::string& key, std::span<const TsmPoint> points) {
    const std::string number = Cat(files_.size() + 1);
    if (!open_)
      open_.emplace(fs_, Cat(std::string(9 - number.size(), '0'), number,
                             "-000000001.tsm"));
    WEIR_RETURN_IF_ERROR(open_->Add(key, points));
    return open_->full() ? Close() : OkStatus();
  }

  Status Close() {
    if (!open_) return OkStatus();
    WEIR_ASSIGN_OR_RETURN(files_.emplace_back(), open_->Finish());
    open_.reset();
    return OkStatus();
  }

 private:
  FileSystem& fs_;
  std::vector<ExportedFile>& files_;
  std::optional<TsmWriter> open_;
};

// Writes one week of one measure.
class MeasureWriter {
 public:
  MeasureWriter(const Resource& measure, Generations& out, Omissions& omissions)
      : measure_(measure), out_(out), omissions_(omissions) {}

  Status Run(const View& view, TimeRange times, RowFileCache& files,
             const std::function<Status()>& watch) {
    ScanSpec spec = {.times = TimeSet(times), .files = &files};
    for (const ColumnSpec* column : measure_.Ordered()) {
      if (IsLabel(measure_, *column)) continue;
      spec.columns.push_back(column->name);
      Plan(*column);
    }
    const auto add_series = [this](const Labels& tags) {
      // InfluxQL would take such a tag for the time.
      prefixes_.push_back(std::ranges::count(tags, "time", &Label::name) > 0
                              ? std::nullopt
                              : TsmKeyPrefix(measure_.name, tags));
      repeats_.push_back(
          prefixes_.back() &&
          !known_prefixes_.insert(Hash64(*prefixes_.back())).second);
      return OkStatus();
    };
    const auto add_rows = [&](const RowBatch& batch,
                              std::span<const SeriesRun> runs) {
      WEIR_RETURN_IF_ERROR(watch());
      return AddRows(batch, runs);
    };
    WEIR_RETURN_IF_ERROR(
        ScanLabelled(view, measure_, std::move(spec), {add_series, add_rows}));
    return WriteAll();
  }

 private:
  struct Field {
    std::string name;
    Type type;
    std::vector<const ColumnSpec*> columns;
  };

  // A name of several types takes float if all are numbers, and otherwise the
  // first in kTsmTypes.
  void Plan(const ColumnSpec& column) {
    const Type type = TsmTypeOf(column.type);
    if (!column.is_field() || type == Type::kNull) {
      left_out_.emplace_back(&column, column.is_field() ? kNoType : kNoTag);
      return;
    }
    if (fields_.empty() || fields_.back().name != column.name)
      fields_.push_back({column.name, type});
    Field& field = fields_.back();
    field.columns.push_back(&column);
    if (type == field.type) return;
    field.type = IsNumeric(type) && IsNumeric(field.type)
                     ? Type::kFloat
                     : *std::min(std::ranges::find(kTsmTypes, type),
                                 std::ranges::find(kTsmTypes, field.type));
  }

  // Null if it is left out.
  ValueRef Convert(const Field& field, ValueRef value, int64_t time) {
    const auto note = [&](std::string_view outcome, ValueRef result = {}) {
      omissions_.Add(measure_, field.name, outcome);
      return result;
    };
    if (!kTsmTimes.Contains(time)) return note(kBadTime);
    if (value.type == Type::kFloat && !std::isfinite(value.as_float()))
      return note(kNotFinite);
    if (TsmTypeOf(value.type) == field.type) {
      const ValueRef same = {field.type, value.number,
                             strings_.Copy(value.bytes)};
      return value.type == Type::kTimestamp ? note(kAsInteger, same) : same;
    }
    const bool exact = field.type == Type::kFloat && IsNumeric(value.type) &&
                       Compare(value, NearestFloat(value)) == 0;
    return exact ? note(kAsFloat, NearestFloat(value)) : note(kOtherType);
  }

  Status AddRows(const RowBatch& batch, std::span<const SeriesRun> runs) {
    for (const auto& [column, outcome] : left_out_)
      omissions_.AddAll(measure_, batch, *column, outcome);
    std::vector<const Column*> columns;
    for (const Field& field : fields_) {
      columns.clear();
      for (const ColumnSpec* spec : field.columns) {
        if (const Column* column = batch.Find(spec->id))
          columns.push_back(column);
      }
      for (size_t i = 0; !columns.empty() && i < runs.size(); ++i)
        WEIR_RETURN_IF_ERROR(AddRun(field, columns, batch, runs[i]));
    }
    return held_bytes_ + strings_.bytes() > kMaxHeldBytes ? WriteAll()
                                                          : OkStatus();
  }

  Status AddRun(const Field& field, std::span<const Column* const> columns,
                const RowBatch& batch, const SeriesRun& run) {
    const std::string key = prefixes_[run.series].value_or("") + field.name;
    const bool named = prefixes_[run.series] && key.size() <= kMaxTsmKeyBytes &&
                       field.name != "time";
    std::vector<TsmPoint>& points = held_[key];
    held_bytes_ -= points.capacity() * sizeof(TsmPoint);
    for (size_t row = run.begin; row < run.end; ++row) {
      for (const Column* column : columns) {
        if (column->IsNull(row)) continue;
        const int64_t time = batch.times[row];
        if (!named) omissions_.Add(measure_, field.name, kBadKey);
        const ValueRef value =
            named ? Convert(field, column->At(row), time) : ValueRef();
        if (value.is_null()) continue;
        if (repeats_[run.series])
          omissions_.Add(measure_, field.name, kSameKey);
        // Times fall only where two series have the same tags as text.
        if (points.size() == kTsmBlockPoints ||
            (!points.empty() && points.back().time >= time)) {
          WEIR_RETURN_IF_ERROR(out_.Add(key, points));
          points.clear();
        }
        points.push_back({time, value});
      }
    }
    held_bytes_ += points.capacity() * sizeof(TsmPoint);
    return OkStatus();
  }

  Status WriteAll() {
    // In order, so that the same rows give the same file.
    std::vector<const std::string*> keys;
    for (const auto& [key, points] : held_) {
      if (!points.empty()) keys.push_back(&key);
    }
    std::ranges::sort(keys, [](const std::string* a, const std::string* b) {
      return *a < *b;
    });
    for (const std::string* key : keys)
      WEIR_RETURN_IF_ERROR(out_.Add(*key, held_.at(*key)));
    held_.clear();
    strings_.Clear();
    held_bytes_ = 0;
    return OkStatus();
  }

  const Resource& measure_;
  Generations& out_;
  Omissions& omissions_;
  std::vector<Field> fields_;
  std::vector<std::pair<const ColumnSpec*, std::string_view>> left_out_;
  // By series.
  std::vector<std::optional<std::string>> prefixes_;
  std::vector<bool> repeats_;
  absl::flat_hash_set<uint64_t> known_prefixes_;
  // By key.
  absl::flat_hash_map<std::string, std::vector<TsmPoint>> held_;
  Arena strings_;
  size_t held_bytes_ = 0;
};

}  // namespace

StatusOr<ExportResult> ExportTsm(const View& view, const ExportOptions& options,
                                 FileSystem& out) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<const Resource*> measures,
                        MeasuresOf(view.catalog(), options.group));
  std::map<int64_t, TimeRange> weeks;
  for (const TimeRange segment :
       SegmentsWithin(view, options.group, options.times)) {
    for (TimeRange week = WeekOf(segment.first);;
         week = WeekOf(week.last + 1)) {
      weeks[week.first] = week.Intersect(options.times);
      if (week.last >= segment.last) break;
    }
  }
  ExportResult result;
  Omissions omissions;
  Generations files(out, result.files);
  for (const auto& week : weeks) {
    const TimeRange times = week.second;
    RowFileCache opened;
    for (const Resource* measure : measures)
      WEIR_RETURN_IF_ERROR(
          MeasureWriter(*measure, files, omissions)
              .Run(view, times, opened,
                   [&] { return options.watch(times.first, measure->name); }));
    WEIR_RETURN_IF_ERROR(files.Close());
  }
  result.omissions = omissions.Describe();
  return result;
}

}  // namespace weir
