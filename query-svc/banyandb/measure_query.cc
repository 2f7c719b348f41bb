#include <algorithm>

#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "query-svc/banyandb/measure_api.h"
#include "query-svc/banyandb/open_select.h"
#include "query-svc/exec/run_select.h"

namespace weir {

namespace {

Status AddGroups(const measure::QueryRequest& request, const Scope& scope,
                 Select& select) {
  select.grouped = request.has_group_by() || request.has_agg();
  for (const auto& family :
       request.group_by().tag_projection().tag_families()) {
    for (const std::string& name : family.tags()) {
      WEIR_ASSIGN_OR_RETURN(const Term key,
                            scope.Column(name, Meaning::kTagElseField));
      if (const size_t term = select.Use(key);
          std::ranges::count(select.group_by, term) == 0)
        select.group_by.push_back(term);
    }
  }
  return OkStatus();
}

// An aggregated point has that one field, whatever else was projected.
Status AddFields(const measure::QueryRequest& request, const Scope& scope,
                 Select& select, Layout& layout) {
  for (const std::string& name : request.field_projection().names()) {
    WEIR_ASSIGN_OR_RETURN(const Term field,
                          scope.Column(name, Meaning::kField));
    if (!request.has_agg()) layout.fields.push_back(select.Use(field));
  }
  if (!request.has_agg()) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(const Reducer reducer,
                        ReducerOf(request.agg().function()));
  WEIR_ASSIGN_OR_RETURN(
      const Term field,
      scope.Column(request.agg().field_name(), Meaning::kField));
  WEIR_ASSIGN_OR_RETURN(const Term aggregate, scope.Aggregate(reducer, field));
  layout.fields.push_back(select.Use(aggregate));
  return OkStatus();
}

Status AddTop(const measure::QueryRequest& request, const Scope& scope,
              const Layout& layout, Select& select) {
  const measure::QueryRequest::Top& top = request.top();
  if (top.number() < 0)
    return InvalidArgument("top.number must not be negative");
  WEIR_ASSIGN_OR_RETURN(const Term field,
                        scope.Column(top.field_name(), Meaning::kField));
  WEIR_RETURN_IF_ERROR(scope.CheckNumeric(field));
  if (request.has_agg() && top.field_name() != request.agg().field_name())
    return InvalidArgument("top must name the field that agg gives, ",
                           Quote(request.agg().field_name()));
  select.KeepBest(top.number(),
                  {request.has_agg() ? layout.fields[0] : select.Use(field),
                   top.field_value_sort() != model::SORT_ASC});
  return OkStatus();
}

}  // namespace

Status Respond(ShardSet& shards, const Select& select, const Layout& layout,
               measure::QueryResponse& response) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<ResultRow> rows,
                        RunSelect(shards, select));
  WEIR_RETURN_IF_ERROR(
      layout.ChargeNamesAndRepeats(select, rows, shards.context()));
  const bool stored = !select.has_aggregates();
  for (const ResultRow& row : rows) {
    measure::DataPoint& point = *response.add_data_points();
    if (stored) {
      ToTimestamp(row.position.time, *point.mutable_timestamp());
      point.set_sid(row.position.series);
      point.set_version(row.position.version);
    }
    ToTagFamilies(select, layout, row, *point.mutable_tag_families());
    for (const size_t term : layout.fields) {
      measure::DataPoint::Field& field = *point.add_fields();
      field.set_name(select.terms[term].name);
      ToFieldValue(row.values[term], *field.mutable_value());
    }
  }
  return OkStatus();
}

Status Answer(ShardSet& shards, const measure::QueryRequest& request,
              measure::QueryResponse& response) {
  Select select;
  WEIR_ASSIGN_OR_RETURN(
      const std::optional<Scope> opened,
      OpenSelect(shards.view(), Kind::kMeasure, SchemaKind::kMeasure, request,
                 *response.mutable_group_statuses(), select));
  if (!opened) return OkStatus();
  const Scope& scope = *opened;
  Layout layout;
  WEIR_RETURN_IF_ERROR(
      AddProjection(request.tag_projection(), scope, select, layout));
  WEIR_RETURN_IF_ERROR(AddFields(request, scope, select, layout));
  WEIR_RETURN_IF_ERROR(AddCriteria(request.criteria(), scope, select));
  WEIR_RETURN_IF_ERROR(AddOrder(request.order_by(), scope, select));
  WEIR_RETURN_IF_ERROR(AddGroups(request, scope, select));
  if (request.has_top())
    WEIR_RETURN_IF_ERROR(AddTop(request, scope, layout, select));
  WEIR_RETURN_IF_ERROR(Respond(shards, select, layout, response));
  if (request.trace()) ToTrace(shards.context(), *response.mutable_trace());
  return OkStatus();
}

}  // namespace weir
