#include "query-svc/banyandb/model_codec.h"

#include "common/base/hash.h"
#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "storage/model/json_text.h"

namespace weir {

namespace {

void ToSpan(const TraceStep& step, banyandb::common::v1::Span& out) {
  out.set_message(step.name);
  ToTimestamp(step.began, *out.mutable_start_time());
  ToTimestamp(step.ended, *out.mutable_end_time());
  out.set_duration(step.ended - step.began);
  for (const auto& [key, value] : step.facts) {
    banyandb::common::v1::Tag& tag = *out.add_tags();
    tag.set_key(key);
    tag.set_value(value);
  }
}

}  // namespace

void ToFieldValue(const Value& value, model::FieldValue& out) {
  if (value.type == Type::kNull)
    return out.set_null(google::protobuf::NULL_VALUE);
  if (value.type == Type::kString)
    return out.mutable_str()->set_value(value.bytes);
  if (IsNested(value.type) || IsArray(value.type))
    return out.mutable_str()->set_value(JsonText(value.ref()));
  if (HoldsBytes(value.type)) return out.set_binary_data(value.bytes);
  if (value.type == Type::kFloat)
    return out.mutable_float_()->set_value(value.ref().as_float());
  if (value.type == Type::kUint && value.number < 0) {
    return out.mutable_float_()->set_value(
        static_cast<double>(static_cast<uint64_t>(value.number)));
  }
  out.mutable_int_()->set_value(value.number);
}

StatusOr<TimeRange> FromTimeRange(const model::TimeRange& range) {
  if (!range.has_begin() || !range.has_end())
    return InvalidArgument("time_range needs a begin and an end");
  for (const google::protobuf::Timestamp* end :
       {&range.begin(), &range.end()}) {
    if (!IsInMilliseconds(end->seconds(), end->nanos()))
      return InvalidArgument("each end of time_range", kNotInMilliseconds);
  }
  const TimeRange times = {FromTimestamp(range.begin()),
                           FromTimestamp(range.end())};
  if (times.empty()) return InvalidArgument("time_range ends before it begins");
  return times;
}

StatusOr<Reducer> ReducerOf(model::AggregationFunction function) {
  switch (function) {
    case model::AGGREGATION_FUNCTION_MEAN:
      return Reducer::kMean;
    case model::AGGREGATION_FUNCTION_MAX:
      return Reducer::kMax;
    case model::AGGREGATION_FUNCTION_MIN:
      return Reducer::kMin;
    case model::AGGREGATION_FUNCTION_COUNT:
      return Reducer::kCount;
    case model::AGGREGATION_FUNCTION_SUM:
      return Reducer::kSum;
    default:
      return InvalidArgument("agg is not a known function");
  }
}

void ToTrace(const QueryContext& context, banyandb::common::v1::Trace& out) {
  out.set_trace_id(Hex16(RandomId()));
  banyandb::common::v1::Span& whole = *out.add_spans();
  ToSpan({"query", context.began(), NowNanos()}, whole);
  for (const TraceStep& step : context.steps())
    ToSpan(step, *whole.add_children());
}

}  // namespace weir
