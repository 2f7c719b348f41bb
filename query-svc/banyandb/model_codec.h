#ifndef WEIR_QUERY_SVC_BANYANDB_MODEL_CODEC_H_
#define WEIR_QUERY_SVC_BANYANDB_MODEL_CODEC_H_

#include "banyandb/common/v1/common.pb.h"
#include "common/base/time.h"
#include "compute/context/query_context.h"
#include "formats/banyandb/criteria.h"
#include "formats/banyandb/tag_value.h"
#include "storage/catalog/rule.h"

namespace weir {

// Between weir's values, times and traces and those of BanyanDB's API.

// The API has no booleans or unsigned integers, so they become integers, or
// floats if too large. Nested values become JSON text.
void ToFieldValue(const Value& value, model::FieldValue& out);

StatusOr<TimeRange> FromTimeRange(const model::TimeRange& range);

StatusOr<Reducer> ReducerOf(model::AggregationFunction function);

// One span for the query so far, with a child for each of its steps.
void ToTrace(const QueryContext& context, banyandb::common::v1::Trace& out);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_MODEL_CODEC_H_
