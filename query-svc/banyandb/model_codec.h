#ifndef WEIR_QUERY_SVC_BANYANDB_MODEL_CODEC_H_
#define WEIR_QUERY_SVC_BANYANDB_MODEL_CODEC_H_

#include "banyandb/common/v1/common.pb.h"
#include "common/base/time.h"
#include "compute/context/query_context.h"
#include "formats/banyandb/criteria.h"
#include "formats/banyandb/tag_value.h"
#include "storage/catalog/rule.h"

namespace weir {

// Conversions between weir's values, times and traces and those of BanyanDB's
// API.

// Converts the value of a field. The API has no booleans or unsigned integers,
// so those become integers, or floats if too large. Nested values become JSON
// text.
void ToFieldValue(const Value& value, model::FieldValue& out);

// Returns InvalidArgument unless both ends are set, are whole milliseconds and
// are in order.
StatusOr<TimeRange> FromTimeRange(const model::TimeRange& range);

StatusOr<Reducer> ReducerOf(model::AggregationFunction function);

// Writes the trace of a query so far: one span, with a child for each finished
// step.
void ToTrace(const QueryContext& context, banyandb::common::v1::Trace& out);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_MODEL_CODEC_H_
