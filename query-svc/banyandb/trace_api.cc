#include "query-svc/banyandb/trace_api.h"

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "formats/otlp/span_message.h"
#include "query-svc/banyandb/model_codec.h"
#include "query-svc/banyandb/open_select.h"
#include "query-svc/exec/trace_query.h"

namespace weir {
namespace {

std::string IdText(const Value& id) {
  if (id.type == Type::kInt) return Cat(id.number);
  return id.type == Type::kString ? id.bytes : absl::BytesToHexString(id.bytes);
}

}  // namespace

Status Respond(ShardSet& shards, Select select, const Layout& layout,
               trace::QueryResponse& response) {
  const size_t trace_id = UseTraceId(select);
  const size_t span_id =
      select.Use({.name = select.resources[0]->span_tags.span_id});
  const size_t bytes =
      select.Use({.name = kSpanField, .meaning = Meaning::kField});
  // OpenTelemetry's spans are stored as their columns alone.
  std::map<std::string_view, size_t> columns;
  for (const auto& resource : select.resources) {
    if (!resource->otlp) continue;
    for (const ColumnSpec* column : resource->Ordered())
      columns[column->name] = select.Use({.name = column->name});
  }
  WEIR_ASSIGN_OR_RETURN(const std::vector<FoundTrace> traces,
                        FindTraces(shards, select));
  for (const FoundTrace& spans : traces) {
    WEIR_RETURN_IF_ERROR(
        layout.ChargeNamesAndRepeats(select, spans, shards.context()));
    trace::Trace& out = *response.add_traces();
    out.set_trace_id(IdText(spans[0].values[trace_id]));
    for (const ResultRow& row : spans) {
      trace::Span& span = *out.add_spans();
      span.set_span_id(IdText(row.values[span_id]));
      const auto column = [&](std::string_view name) {
        return row.values[columns.at(name)].ref();
      };
      span.set_span(select.resources[row.position.resource]->otlp &&
                            row.values[bytes].bytes.empty()
                        ? OtlpSpanMessage(column)
                        : row.values[bytes].bytes);
      for (const Layout::Family& family : layout.families) {
        for (const size_t term : family.terms) {
          model::Tag& tag = *span.add_tags();
          tag.set_key(select.terms[term].name);
          ToTagValue(row.values[term].ref(), *tag.mutable_value());
        }
      }
    }
  }
  return OkStatus();
}

Status Answer(ShardSet& shards, const trace::QueryRequest& request,
              trace::QueryResponse& response) {
  Select select;
  WEIR_ASSIGN_OR_RETURN(
      const std::optional<Scope> opened,
      OpenSelect(shards.view(), Kind::kTrace, SchemaKind::kTrace, request,
                 *response.mutable_group_statuses(), select));
  if (!opened) return OkStatus();
  const Scope& scope = *opened;
  model::TagProjection projection;
  *projection.add_tag_families()->mutable_tags() = request.tag_projection();
  Layout layout;
  WEIR_RETURN_IF_ERROR(AddProjection(projection, scope, select, layout));
  WEIR_RETURN_IF_ERROR(AddCriteria(request.criteria(), scope, select));
  WEIR_RETURN_IF_ERROR(AddOrder(request.order_by(), scope, select));
  WEIR_RETURN_IF_ERROR(Respond(shards, std::move(select), layout, response));
  if (request.trace())
    ToTrace(shards.context(), *response.mutable_trace_query_result());
  return OkStatus();
}

}  // namespace weir
