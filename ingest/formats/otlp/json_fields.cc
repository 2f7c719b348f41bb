#include "ingest/formats/otlp/json_fields.h"

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/cat.h"
#include "common/base/text.h"

namespace weir {
namespace {

struct Messages {
  Messages() {
    using enum JsonField::Form;
    key_value = {{"key", 1, kText}, {"value", 2, kMessage, &any_value}};
    any_value = {{"stringValue", 1, kText},
                 {"boolValue", 2, kBool},
                 {"intValue", 3, kInt64},
                 {"doubleValue", 4, kDouble},
                 {"arrayValue", 5, kMessage, &array},
                 {"kvlistValue", 6, kMessage, &key_values},
                 {"bytesValue", 7, kBase64}};
    array = {{"values", 1, kMessage, &any_value}};
    key_values = {{"values", 1, kMessage, &key_value}};
    resource = {{"attributes", 1, kMessage, &key_value},
                {"droppedAttributesCount", 2, kVarint}};
    scope = {{"name", 1, kText},
             {"version", 2, kText},
             {"attributes", 3, kMessage, &key_value},
             {"droppedAttributesCount", 4, kVarint}};
    log_record = {{"timeUnixNano", 1, kFixed64},
                  {"severityNumber", 2, kEnum},
                  {"severityText", 3, kText},
                  {"body", 5, kMessage, &any_value},
                  {"attributes", 6, kMessage, &key_value},
                  {"droppedAttributesCount", 7, kVarint},
                  {"flags", 8, kFixed32},
                  {"traceId", 9, kId},
                  {"spanId", 10, kId},
                  {"observedTimeUnixNano", 11, kFixed64},
                  {"eventName", 12, kText}};
    span = {{"traceId", 1, kId},
            {"spanId", 2, kId},
            {"traceState", 3, kText},
            {"parentSpanId", 4, kId},
            {"name", 5, kText},
            {"kind", 6, kEnum},
            {"startTimeUnixNano", 7, kFixed64},
            {"endTimeUnixNano", 8, kFixed64},
            {"attributes", 9, kMessage, &key_value},
            {"droppedAttributesCount", 10, kVarint},
            {"events", 11, kMessage, &event},
            {"droppedEventsCount", 12, kVarint},
            {"links", 13, kMessage, &link},
            {"droppedLinksCount", 14, kVarint},
            {"status", 15, kMessage, &status},
            {"flags", 16, kFixed32}};
    event = {{"timeUnixNano", 1, kFixed64},
             {"name", 2, kText},
             {"attributes", 3, kMessage, &key_value},
             {"droppedAttributesCount", 4, kVarint}};
    link = {{"traceId", 1, kId},
            {"spanId", 2, kId},
            {"traceState", 3, kText},
            {"attributes", 4, kMessage, &key_value},
            {"droppedAttributesCount", 5, kVarint},
            {"flags", 6, kFixed32}};
    status = {{"message", 2, kText}, {"code", 3, kEnum}};
    metric = {{"name", 1, kText},
              {"description", 2, kText},
              {"unit", 3, kText},
              {"gauge", 5, kMessage, &numbers},
              {"sum", 7, kMessage, &numbers},
              {"histogram", 9, kMessage, &histogram},
              {"exponentialHistogram", 10, kMessage, &exponential},
              {"summary", 11, kMessage, &summary},
              {"metadata", 12, kMessage, &key_value}};
    numbers = {{"dataPoints", 1, kMessage, &number_point},
               {"aggregationTemporality", 2, kEnum},
               {"isMonotonic", 3, kBool}};
    histogram = {{"dataPoints", 1, kMessage, &histogram_point},
                 {"aggregationTemporality", 2, kEnum}};
    exponential = {{"dataPoints", 1, kMessage, &exponential_point},
                   {"aggregationTemporality", 2, kEnum}};
    summary = {{"dataPoints", 1, kMessage, &summary_point}};
    number_point = {{"startTimeUnixNano", 2, kFixed64},
                    {"timeUnixNano", 3, kFixed64},
                    {"asDouble", 4, kDouble},
                    {"exemplars", 5, kMessage, &exemplar},
                    {"asInt", 6, kSignedFixed64},
                    {"attributes", 7, kMessage, &key_value},
                    {"flags", 8, kVarint}};
    histogram_point = {{"startTimeUnixNano", 2, kFixed64},
                       {"timeUnixNano", 3, kFixed64},
                       {"count", 4, kFixed64},
                       {"sum", 5, kDouble},
                       {"bucketCounts", 6, kFixed64},
                       {"explicitBounds", 7, kDouble},
                       {"exemplars", 8, kMessage, &exemplar},
                       {"attributes", 9, kMessage, &key_value},
                       {"flags", 10, kVarint},
                       {"min", 11, kDouble},
                       {"max", 12, kDouble}};
    exponential_point = {{"attributes", 1, kMessage, &key_value},
                         {"startTimeUnixNano", 2, kFixed64},
                         {"timeUnixNano", 3, kFixed64},
                         {"count", 4, kFixed64},
                         {"sum", 5, kDouble},
                         {"scale", 6, kZigZag},
                         {"zeroCount", 7, kFixed64},
                         {"positive", 8, kMessage, &buckets},
                         {"negative", 9, kMessage, &buckets},
                         {"flags", 10, kVarint},
                         {"exemplars", 11, kMessage, &exemplar},
                         {"min", 12, kDouble},
                         {"max", 13, kDouble},
                         {"zeroThreshold", 14, kDouble}};
    buckets = {{"offset", 1, kZigZag}, {"bucketCounts", 2, kVarint}};
    summary_point = {{"startTimeUnixNano", 2, kFixed64},
                     {"timeUnixNano", 3, kFixed64},
                     {"count", 4, kFixed64},
                     {"sum", 5, kDouble},
                     {"quantileValues", 6, kMessage, &quantile},
                     {"attributes", 7, kMessage, &key_value},
                     {"flags", 8, kVarint}};
    quantile = {{"quantile", 1, kDouble}, {"value", 2, kDouble}};
    exemplar = {{"timeUnixNano", 2, kFixed64},
                {"asDouble", 3, kDouble},
                {"spanId", 4, kId},
                {"traceId", 5, kId},
                {"asInt", 6, kSignedFixed64},
                {"filteredAttributes", 7, kMessage, &key_value}};
    scope_logs = {{"scope", 1, kMessage, &scope},
                  {"instrumentationLibrary", 1, kMessage, &scope},
                  {"logRecords", 2, kMessage, &log_record},
                  {"schemaUrl", 3, kText}};
    resource_logs = {{"resource", 1, kMessage, &resource},
                     {"scopeLogs", 2, kMessage, &scope_logs},
                     {"instrumentationLibraryLogs", 2, kMessage, &scope_logs},
                     {"schemaUrl", 3, kText}};
    logs = {{"resourceLogs", 1, kMessage, &resource_logs}};
    scope_spans = {{"scope", 1, kMessage, &scope},
                   {"instrumentationLibrary", 1, kMessage, &scope},
                   {"spans", 2, kMessage, &span},
                   {"schemaUrl", 3, kText}};
    resource_spans = {
        {"resource", 1, kMessage, &resource},
        {"scopeSpans", 2, kMessage, &scope_spans},
        {"instrumentationLibrarySpans", 2, kMessage, &scope_spans},
        {"schemaUrl", 3, kText}};
    spans = {{"resourceSpans", 1, kMessage, &resource_spans}};
    scope_metrics = {{"scope", 1, kMessage, &scope},
                     {"instrumentationLibrary", 1, kMessage, &scope},
                     {"metrics", 2, kMessage, &metric},
                     {"schemaUrl", 3, kText}};
    resource_metrics = {
        {"resource", 1, kMessage, &resource},
        {"scopeMetrics", 2, kMessage, &scope_metrics},
        {"instrumentationLibraryMetrics", 2, kMessage, &scope_metrics},
        {"schemaUrl", 3, kText}};
    metrics = {{"resourceMetrics", 1, kMessage, &resource_metrics}};
  }

  std::vector<JsonField> key_value, any_value, array, key_values, resource,
      scope, log_record, span, event, link, status, metric, numbers, histogram,
      exponential, summary, number_point, histogram_point, exponential_point,
      buckets, summary_point, quantile, exemplar, scope_logs, resource_logs,
      logs, scope_spans, resource_spans, spans, scope_metrics, resource_metrics,
      metrics;
};

}  // namespace

const std::vector<JsonField>& RequestFields(Kind signal) {
  static const Messages messages;
  return signal == Kind::kStream  ? messages.logs
         : signal == Kind::kTrace ? messages.spans
                                  : messages.metrics;
}

std::optional<int64_t> EnumNumber(std::string_view name) {
  static const std::map<std::string, int64_t, std::less<>> numbers = [] {
    std::map<std::string, int64_t, std::less<>> all;
    const auto add = [&](const char* prefix,
                         std::initializer_list<const char*> words) {
      for (int64_t number = 0; const char* word : words)
        all[Cat(prefix, word)] = number++;
    };
    add("SPAN_KIND_", {"UNSPECIFIED", "INTERNAL", "SERVER", "CLIENT",
                       "PRODUCER", "CONSUMER"});
    add("STATUS_CODE_", {"UNSET", "OK", "ERROR"});
    add("AGGREGATION_TEMPORALITY_", {"UNSPECIFIED", "DELTA", "CUMULATIVE"});
    add("SEVERITY_NUMBER_", {"UNSPECIFIED"});
    for (int64_t number = 1; const char* level : {"TRACE", "DEBUG", "INFO",
                                                  "WARN", "ERROR", "FATAL"}) {
      for (const char* step : {"", "2", "3", "4"})
        all[Cat("SEVERITY_NUMBER_", level, step)] = number++;
    }
    return all;
  }();
  const auto known = numbers.find(name);
  return known != numbers.end() ? known->second : ParseInt(name);
}

}  // namespace weir
