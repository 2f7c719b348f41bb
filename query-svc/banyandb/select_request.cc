#include "query-svc/banyandb/select_request.h"

#include "common/base/text.h"
#include "compute/sql/limits.h"
#include "query-svc/exec/run_select.h"
#include "storage/catalog/property.h"

namespace weir {

Status Layout::ChargeNamesAndRepeats(const Select& select,
                                     const std::vector<ResultRow>& rows,
                                     QueryContext& context) const {
  std::vector<size_t> shown = fields;
  for (const Family& family : families)
    shown.insert(shown.end(), family.terms.begin(), family.terms.end());
  std::ranges::sort(shown);
  size_t bytes = 0;
  for (const Family& family : families)
    bytes += rows.size() *
             (kReplyBytesPerValue + kReplyBytesPerName + family.name.size());
  if (values_carry_names) {
    for (const size_t term : shown)
      bytes +=
          rows.size() * (kReplyBytesPerName + select.terms[term].name.size());
  }
  for (size_t i = 1; i < shown.size(); ++i) {
    for (size_t row = 0; shown[i] == shown[i - 1] && row < rows.size(); ++row)
      bytes += ReplyBytes(rows[row].values[shown[i]]);
    WEIR_RETURN_IF_ERROR(
        context.Charge(static_cast<int64_t>(std::exchange(bytes, 0))));
  }
  return context.Charge(static_cast<int64_t>(bytes));
}

std::optional<int64_t> CheckRevisions(
    const Catalog& catalog, SchemaKind kind,
    const google::protobuf::RepeatedPtrField<std::string>& groups,
    const std::string& name,
    const google::protobuf::Map<std::string, int64_t>& expected,
    RevisionStatuses& statuses) {
  int64_t start = kMinTime;
  if (expected.empty()) return start;
  bool passed = true;
  for (const std::string& group : groups) {
    const Schema* schema = catalog.FindSchema({group, kind, name});
    // The rows of the millisecond in which it was made are its own.
    if (schema != nullptr)
      start = std::max(start, WindowOf(schema->created, kMillisecond).first);
    const auto revision = expected.find(group);
    if (revision == expected.end() || revision->second == 0) continue;
    statuses[group] =
        schema == nullptr                     ? model::STATUS_NOT_FOUND
        : revision->second < schema->modified ? model::STATUS_EXPIRED_SCHEMA
        : revision->second > schema->modified ? model::STATUS_SCHEMA_NOT_APPLIED
                                              : model::STATUS_SUCCEED;
    passed &= statuses[group] == model::STATUS_SUCCEED;
  }
  return passed ? std::optional(start) : std::nullopt;
}

Status AddCriteria(const model::Criteria& criteria, const Scope& scope,
                   Select& select) {
  const auto finish = [&](const model::Condition& condition, Filter& leaf) {
    if (scope.kind() == Kind::kProperty &&
        scope.Has(PropertyColumn(leaf.name), Meaning::kTag))
      leaf.name = PropertyColumn(leaf.name);
    const bool is_list =
        condition.value().has_str_array() || condition.value().has_int_array();
    if (scope.kind() == Kind::kMeasure && !is_list &&
        (condition.op() == model::Condition::BINARY_OP_IN ||
         condition.op() == model::Condition::BINARY_OP_NOT_IN))
      return InvalidArgument("IN and NOT_IN on ", Quote(leaf.name),
                             " take an array");
    return scope.Complete(leaf, condition.match_option().analyzer());
  };
  WEIR_ASSIGN_OR_RETURN(select.filter,
                        FromCriteria(criteria, kMaxFilterDepth, finish));
  return OkStatus();
}

Status AddOrder(const model::QueryOrder& order, const Scope& scope,
                Select& select) {
  const bool descending = order.sort() == model::SORT_DESC;
  select.newest_first = descending && order.index_rule_name().empty();
  if (order.index_rule_name().empty()) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(
      const std::vector<Term> terms,
      scope.SortTerms(order.index_rule_name(), Meaning::kTagElseField));
  for (const Term& term : terms)
    select.row_order.push_back({select.Use(term), descending});
  return OkStatus();
}

Status AddProjection(const model::TagProjection& projection, const Scope& scope,
                     Select& select, Layout& layout) {
  for (const model::TagProjection::TagFamily& projected :
       projection.tag_families()) {
    Layout::Family& family =
        layout.families.emplace_back(Layout::Family{projected.name()});
    for (const std::string& name : projected.tags()) {
      WEIR_ASSIGN_OR_RETURN(const Term tag, scope.Column(name, Meaning::kTag));
      family.terms.push_back(select.Use(tag));
    }
  }
  return OkStatus();
}

uint64_t DefaultLimit(Kind kind) {
  return kind == Kind::kMeasure || kind == Kind::kProperty ? 100 : 20;
}

void ToTagFamilies(const Select& select, const Layout& layout,
                   const ResultRow& row,
                   google::protobuf::RepeatedPtrField<model::TagFamily>& out) {
  for (const Layout::Family& projected : layout.families) {
    model::TagFamily& family = *out.Add();
    family.set_name(projected.name);
    for (const size_t term : projected.terms) {
      model::Tag& tag = *family.add_tags();
      tag.set_key(select.terms[term].name);
      ToTagValue(row.values[term].ref(), *tag.mutable_value());
    }
  }
}

}  // namespace weir
