#include "query-svc/banyandb/property_api.h"

#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "compute/sql/limits.h"
#include "formats/banyandb/property_message.h"
#include "query-svc/banyandb/model_codec.h"
#include "query-svc/exec/run_select.h"
#include "storage/catalog/property.h"
#include "weir/v1/submit.pb.h"

namespace weir {
namespace {

Term TermOf(const ColumnSpec& column) {
  return {.name = column.name,
          .meaning = column.is_field() ? Meaning::kField : Meaning::kTag};
}

// A tag of that name comes before the ID.
StatusOr<Term> TagNamed(const Scope& scope, const std::string& name) {
  const std::string column = PropertyColumn(name);
  return scope.Column(scope.Has(column, Meaning::kTag) ? column : name,
                      Meaning::kTag);
}

}  // namespace

Status ApplyProperty(Call& call, const property::ApplyRequest& request,
                     property::ApplyResponse& response) {
  v1::Submission submission;
  v1::PropertyChange& change = *submission.mutable_property_change();
  change.set_group(request.property().metadata().group());
  change.set_name(request.property().metadata().name());
  change.set_id(request.property().id());
  property::Property tags;
  *tags.mutable_tags() = request.property().tags();
  change.set_property(tags.SerializeAsString());
  change.set_merge(request.strategy() !=
                   property::ApplyRequest::STRATEGY_REPLACE);
  v1::Receipt receipt;
  WEIR_RETURN_IF_ERROR(call.Submit(submission, receipt));
  response.set_created(!receipt.existed());
  response.set_tags_num(receipt.tags());
  return OkStatus();
}

Status DeleteProperty(Call& call, const property::DeleteRequest& request,
                      property::DeleteResponse& response) {
  v1::Submission submission;
  v1::PropertyChange& change = *submission.mutable_property_change();
  change.set_group(request.group());
  change.set_name(request.name());
  change.set_id(request.id());
  v1::Receipt receipt;
  WEIR_RETURN_IF_ERROR(call.Submit(submission, receipt));
  response.set_deleted(receipt.existed());
  return OkStatus();
}

Status Respond(ShardSet& shards, Select select, const Layout& layout,
               property::QueryResponse& response) {
  std::set<std::string> wanted;
  for (const Layout::Family& family : layout.families) {
    for (const size_t term : family.terms)
      wanted.insert(select.terms[term].name);
  }
  std::map<const ColumnSpec*, size_t> terms;
  Layout shown;
  for (const auto& resource : select.resources) {
    for (const ColumnSpec* column : resource->Ordered()) {
      if (column->role != Role::kTag || wanted.empty() ||
          wanted.contains(column->name))
        terms[column] = select.Use(TermOf(*column));
    }
  }
  for (size_t term = 0; term < select.terms.size(); ++term)
    shown.fields.push_back(term);
  WEIR_ASSIGN_OR_RETURN(const std::vector<ResultRow> rows,
                        RunSelect(shards, select));
  WEIR_RETURN_IF_ERROR(
      shown.ChargeNamesAndRepeats(select, rows, shards.context()));
  for (const ResultRow& row : rows) {
    const auto read = [&](const ColumnSpec& column) {
      return row.values[terms.at(&column)].ref();
    };
    ToProperty(*select.resources[row.position.resource], row.position.time,
               read, wanted, *response.add_properties());
  }
  return OkStatus();
}

Status Answer(ShardSet& shards, const property::QueryRequest& request,
              property::QueryResponse& response) {
  const std::vector<std::string> groups(request.groups().begin(),
                                        request.groups().end());
  WEIR_ASSIGN_OR_RETURN(const Scope scope,
                        request.name().empty()
                            ? Scope::OfProperties(shards.view(), groups)
                            : Scope::Open(shards.view(), Kind::kProperty,
                                          groups, request.name()));
  if (scope.resources().empty()) return OkStatus();
  Select select = {.resources = scope.resources(),
                   .limit = request.limit() != 0
                                ? request.limit()
                                : DefaultLimit(Kind::kProperty)};
  Layout layout;
  layout.families.emplace_back();
  for (const std::string& name : request.tag_projection()) {
    WEIR_ASSIGN_OR_RETURN(const Term tag, TagNamed(scope, name));
    layout.families[0].terms.push_back(select.Use(tag));
  }
  WEIR_RETURN_IF_ERROR(AddCriteria(request.criteria(), scope, select));
  if (request.ids().size() > static_cast<int>(kMaxOperands))
    return InvalidArgument("the request has more than ", kMaxOperands, " ids");
  if (!request.ids().empty()) {
    Filter ids = {
        .op = Filter::Op::kIn, .name = kPropertyId, .meaning = Meaning::kTag};
    for (const std::string& id : request.ids())
      ids.values.push_back({Type::kString, 0, id});
    select.filter = {.children = {std::move(ids), std::move(select.filter)}};
  }
  if (!request.order_by().tag_name().empty()) {
    WEIR_ASSIGN_OR_RETURN(const Term key,
                          TagNamed(scope, request.order_by().tag_name()));
    select.row_order.push_back(
        {select.Use(key), request.order_by().sort() == model::SORT_DESC});
  }
  WEIR_RETURN_IF_ERROR(Respond(shards, std::move(select), layout, response));
  if (request.trace()) ToTrace(shards.context(), *response.mutable_trace());
  return OkStatus();
}

}  // namespace weir
