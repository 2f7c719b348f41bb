#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "common/base/text.h"
#include "ingest/formats/otlp/histogram_reader.h"
#include "ingest/formats/otlp/signal_reader.h"

namespace weir {
namespace {

// Names are held in the catalog, which every commit writes.
constexpr size_t kMaxNameBytes = 1024;
// The flag of a point that marks the end of its series. Writers leave zeros in
// its values.
constexpr int64_t kNoRecordedValue = 1;
constexpr std::array<std::string_view, 3> kTemporalities = {"", "delta",
                                                            "cumulative"};

// A type of metric, and where it and its points have their fields.
struct MetricType {
  uint64_t field;
  std::string_view name;
  uint64_t attributes;
  // 0 if it has none.
  uint64_t exemplars;
  uint64_t flags;
};
constexpr MetricType kGauge = {5, "gauge", 7, 5, 8};
constexpr MetricType kSum = {7, "sum", 7, 5, 8};
constexpr MetricType kHistogram = {9, "histogram", 9, 8, 10};
constexpr MetricType kExponential = {10, "exponential_histogram", 1, 11, 10};
constexpr MetricType kSummary = {11, "summary", 7, 0, 8};

// Of a number point, `double_field` is 4, and of an exemplar 3.
ValueRef NumberOf(WireReader message, uint64_t double_field) {
  ValueRef value;
  while (message.Next()) {
    if (message.field() == double_field)
      value = {Type::kFloat, message.Number()};
    if (message.field() == 6) value = ValueRef::Int(message.Number());
  }
  return value;
}

class MetricReader final : public SignalReader {
 public:
  MetricReader(std::string group, LiveCatalog& catalog, ChunkBuilder& out)
      : group_(std::move(group)), catalog_(catalog), out_(out) {}

  void Read(const OtlpScope& scope, std::string_view item) override {
    metric_in_.Reset();
    const WireReader metric = metric_in_.Open(item);
    name_ = metric_in_.Text(metric.BytesOf(1)).bytes;
    description_ = metric_in_.Text(metric.BytesOf(2));
    unit_ = metric_in_.Text(metric.BytesOf(3));
    metadata_ = metric_in_.Attributes(metric, 12);
    if (name_.empty()) metric_in_.Fail(InvalidArgument("it has no name"));
    if (name_.size() > kMaxNameBytes)
      metric_in_.Fail(TooLarge("its name", kMaxNameBytes));
    for (WireReader field = metric; metric_in_.status().ok() && field.Next();) {
      for (const MetricType* type :
           {&kGauge, &kSum, &kHistogram, &kExponential, &kSummary}) {
        if (field.field() == type->field)
          ReadPoints(scope, *type, field.Message());
      }
    }
    Reject(metric_in_.status(), item);
  }

 private:
  struct Cell {
    WantedColumn column;
    ValueRef value;
  };

  void Reject(const Status& status, std::string_view payload) {
    if (!status.ok())
      out_.Reject(Annotate(status, "metric ", Quote(name_)), payload);
  }

  void ReadPoints(const OtlpScope& scope, const MetricType& type,
                  WireReader data) {
    const bool accumulates = &type != &kGauge && &type != &kSummary;
    temporality_ = accumulates
                       ? metric_in_.Word(data.NumberOf(2), kTemporalities)
                       : ValueRef();
    monotonic_ = &type == &kSum ? ValueRef{Type::kBool, data.NumberOf(3) != 0}
                                : ValueRef();
    while (data.Next()) {
      if (data.field() == 1)
        Reject(AddPoint(scope, type, data.Bytes()), data.Bytes());
    }
  }

  void Put(std::string_view name, Role role, Type type, ValueRef value) {
    cells_.push_back({{name, role, type}, value});
  }
  // Only a value brings its column.
  void PutField(std::string_view name, ValueRef value) {
    if (!value.is_null()) Put(name, Role::kField, value.type, value);
  }

  Status AddPoint(const OtlpScope& scope, const MetricType& type,
                  std::string_view bytes) {
    in_.Reset();
    cells_.clear();
    const WireReader point = in_.Open(bytes);
    Put("service", Role::kEntity, Type::kString, scope.service);
    Put("resource", Role::kEntity, Type::kMap, scope.resource);
    Put("scope", Role::kEntity, Type::kMap, scope.scope);
    Put("attributes", Role::kEntity, Type::kMap,
        in_.Attributes(point, type.attributes, true));
    Put("type", Role::kEntity, Type::kString, ValueRef::String(type.name));
    Put("unit", Role::kEntity, Type::kString, unit_);
    Put("temporality", Role::kEntity, Type::kString, temporality_);
    Put("monotonic", Role::kEntity, Type::kBool, monotonic_);
    Put("description", Role::kTag, Type::kString, description_);
    Put("start_time", Role::kTag, Type::kTimestamp,
        in_.Time(point.NumberOf(2)));
    std::string extra(scope.extra);
    const int64_t flags = point.NumberOf(type.flags);
    PutPresent(extra, "flags", ValueReader::Count(flags));
    PutPresent(extra, "metadata", metadata_);
    Put("extra", Role::kTag, Type::kMap, in_.Keep(Type::kMap, extra));
    if ((flags & kNoRecordedValue) == 0) {
      PutValues(type, point);
      PutField("exemplars", ReadExemplars(point, type.exemplars));
    }
    const ValueRef time = in_.Time(point.NumberOf(3));
    WEIR_RETURN_IF_ERROR(in_.status());
    if (time.is_null() && !scope.logged_at)
      return InvalidArgument("neither a point nor its record has a time");
    const int64_t logged_at = scope.logged_at.value_or(0);
    return AddRow(time.is_null() ? logged_at : time.number, logged_at);
  }

  void PutValues(const MetricType& type, const WireReader& point) {
    if (&type == &kGauge || &type == &kSum)
      return PutField("value", NumberOf(point, 4));
    PutField("count", {Type::kUint, point.NumberOf(4)});
    if (&type != &kSummary) {
      Put("sum", Role::kField, Type::kFloat, OptionalFloat(point, 5));
      return PutField("histogram", &type == &kHistogram
                                       ? ReadHistogram(point, in_)
                                       : ReadExponentialHistogram(point, in_));
    }
    PutField("sum", {Type::kFloat, point.NumberOf(5)});
    std::string list;
    for (WireReader field = point; field.Next();) {
      if (field.field() != 6) continue;
      std::string map;
      PutEntry(map, "quantile", {Type::kFloat, field.Message().NumberOf(1)});
      PutEntry(map, "value", {Type::kFloat, field.Message().NumberOf(2)});
      PutItem(list, {Type::kMap, 0, map});
    }
    Put("quantiles", Role::kField, Type::kList, in_.Keep(Type::kList, list));
  }

  ValueRef ReadExemplars(WireReader point, uint64_t field) {
    std::string list;
    while (point.Next()) {
      if (point.field() != field) continue;
      const WireReader exemplar = point.Message();
      std::string map;
      PutPresent(map, "time", in_.Time(exemplar.NumberOf(2)));
      PutPresent(map, "value", NumberOf(exemplar, 3));
      PutPresent(map, "trace_id", in_.Id(exemplar.BytesOf(5)));
      PutPresent(map, "span_id", in_.Id(exemplar.BytesOf(4)));
      PutPresent(map, "attributes", in_.Attributes(exemplar, 7));
      PutItem(list, {Type::kMap, 0, map});
    }
    return in_.Keep(Type::kList, list);
  }

  // Sets `values_` and returns true, if the measure has all columns.
  bool Place(const Resource& measure) {
    values_.assign(measure.columns.size(), {});
    // The columns mostly have the order of the cells.
    size_t id = 0;
    for (const auto& [wanted, value] : cells_) {
      size_t tried = 0;
      for (; tried < values_.size(); ++tried, ++id) {
        const ColumnSpec& column = measure.columns[id %= values_.size()];
        if (column.type == wanted.type && column.role == wanted.role &&
            column.name == wanted.name)
          break;
      }
      if (tried == values_.size()) return false;
      values_[id++] = value;
    }
    return true;
  }

  Status AddRow(int64_t time, int64_t version) {
    auto known = measures_.find(ToAbsl(name_));
    if (known == measures_.end() || !Place(*known->second)) {
      if (const auto declared = catalog_.current()->FindResource(group_, name_);
          declared != nullptr && !declared->learned)
        return InvalidArgument(
            "its group declares a measure of that name, and OTLP brings its "
            "own columns");
      std::vector<WantedColumn> columns;
      for (const Cell& cell : cells_) columns.push_back(cell.column);
      WEIR_ASSIGN_OR_RETURN(auto learned,
                            catalog_.Learn(group_, name_, columns));
      known = measures_.insert_or_assign(std::string(name_), std::move(learned))
                  .first;
      WEIR_CHECK(Place(*known->second));
    }
    return out_.AddRow(*known->second, values_, time, version);
  }

  const std::string group_;
  LiveCatalog& catalog_;
  ChunkBuilder& out_;
  absl::flat_hash_map<std::string, std::shared_ptr<const Resource>> measures_;

  // Of the current metric.
  ValueReader metric_in_;
  std::string_view name_;
  ValueRef description_;
  ValueRef unit_;
  ValueRef metadata_;
  ValueRef temporality_;
  ValueRef monotonic_;
  // Of the current point.
  ValueReader in_;
  std::vector<Cell> cells_;
  std::vector<ValueRef> values_;
};

}  // namespace

std::unique_ptr<SignalReader> NewMetricReader(std::string group,
                                              LiveCatalog& catalog,
                                              ChunkBuilder& out) {
  return std::make_unique<MetricReader>(std::move(group), catalog, out);
}

}  // namespace weir
