#include "compute/sql/scope.h"

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "compute/expressions/match.h"
#include "storage/catalog/property.h"

namespace weir {

namespace {

using Op = Filter::Op;

// A value that is no string but has bytes was typed as text, and fits either.
bool Comparable(Type column, const Value& operand) {
  if (IsArray(operand.type)) return operand.type == column;
  if (column == Type::kStringArray) column = Type::kString;
  if (column == Type::kIntArray) column = Type::kInt;
  if (operand.type == Type::kBinary) return column == Type::kBinary;
  if (HoldsBytes(column))
    return operand.type == Type::kString || !operand.bytes.empty();
  return operand.type == column || IsNumeric(operand.type);
}

}  // namespace

StatusOr<Scope> Scope::Open(const View& view, Kind kind,
                            const std::vector<std::string>& groups,
                            const std::string& name) {
  Scope scope(view);
  for (const std::string& group : groups) {
    if (std::ranges::count(scope.resources_, group, &Resource::group) > 0)
      continue;
    WEIR_ASSIGN_OR_RETURN(auto resource,
                          view.catalog().GetResource(group, name));
    if (resource->kind != kind)
      return InvalidArgument(Quote(name), " of group ", Quote(group), " is a ",
                             KindName(resource->kind), ", not a ",
                             KindName(kind));
    const Resource& first =
        scope.resources_.empty() ? *resource : *scope.resources_[0];
    if (!first.learned && !resource->learned &&
        first.entity != resource->entity)
      return InvalidArgument(Quote(name), " has other entity tags in group ",
                             Quote(group), " than in ", Quote(first.group));
    if (first.span_tags.trace_id != resource->span_tags.trace_id ||
        first.span_tags.span_id != resource->span_tags.span_id)
      return InvalidArgument(Quote(name),
                             " has other tags for its IDs in group ",
                             Quote(group), " than in ", Quote(first.group));
    scope.Add(std::move(resource));
  }
  return scope;
}

StatusOr<Scope> Scope::OfProperties(const View& view,
                                    const std::vector<std::string>& groups) {
  Scope scope(view);
  for (const std::string& name : groups) {
    WEIR_ASSIGN_OR_RETURN(const Group* group, view.catalog().GetGroup(name));
    if (group->kind != Kind::kProperty)
      return InvalidArgument("group ", Quote(name), " holds ",
                             PluralOf(group->kind), ", not properties");
  }
  for (const auto& [id, resource] : view.catalog().resources) {
    if (resource->kind == Kind::kProperty &&
        std::ranges::count(groups, resource->group) > 0)
      scope.Add(resource);
  }
  return scope;
}

void Scope::Add(std::shared_ptr<const Resource> resource) {
  for (const ColumnSpec* column : resource->Ordered()) {
    if (IsShown(*resource, *column)) columns_.emplace(column->name, column);
  }
  resources_.push_back(std::move(resource));
}

bool Scope::IsEntry(const std::string& name) const {
  return std::ranges::any_of(resources_, [&](const auto& resource) {
    return resource->FindEntry(name).has_value();
  });
}

std::vector<const ColumnSpec*> Scope::Find(const std::string& name,
                                           Meaning meaning) const {
  std::vector<const ColumnSpec*> found;
  for (auto [entry, end] = columns_.equal_range(name); entry != end; ++entry)
    found.push_back(entry->second);
  for (const auto& resource : resources_) {
    if (const std::optional<EntryName> entry = resource->FindEntry(name))
      found.push_back(entry->map);
  }
  std::erase_if(found, [&](const ColumnSpec* column) {
    return meaning == (column->is_field() ? Meaning::kTag : Meaning::kField);
  });
  return found;
}

StatusOr<Term> Scope::Column(const std::string& name, Meaning meaning) const {
  const bool tag = Has(name, Meaning::kTag);
  const bool field = Has(name, Meaning::kField);
  if (!tag && !field) {
    std::vector<std::string> known = {"time"};
    for (const Term& column : AllColumns()) known.push_back(column.name);
    if (name == known[0]) known.erase(known.begin());
    return InvalidArgument(KindName(kind()), ' ', Quote(resources_[0]->name),
                           " has no column ", Quote(name),
                           SuggestColumn(*resources_[0], name, known));
  }
  if (!Has(name, meaning))
    return InvalidArgument(
        Quote(name), tag ? " is a tag, not a field" : " is a field, not a tag");
  const bool prefers_tag =
      meaning == Meaning::kTag || meaning == Meaning::kTagElseField;
  return Term{.name = name,
              .meaning = !field || (tag && prefers_tag) ? Meaning::kTag
                                                        : Meaning::kField};
}

std::vector<Term> Scope::AllColumns() const {
  std::vector<Term> terms;
  for (const Meaning meaning : {Meaning::kTag, Meaning::kField}) {
    std::set<std::string_view> seen;
    for (const auto& resource : resources_) {
      for (const ColumnSpec* column : resource->Ordered()) {
        if (column->is_field() == (meaning == Meaning::kField) &&
            IsShown(*resource, *column) && seen.insert(column->name).second)
          terms.push_back({.name = column->name, .meaning = meaning});
      }
    }
  }
  return terms;
}

std::vector<Type> Scope::TypesOf(const Term& column) const {
  // An entry may be anything, and differently in each row.
  if (IsEntry(column.name))
    return {Type::kString, Type::kInt,         Type::kFloat,   Type::kBool,
            Type::kBinary, Type::kStringArray, Type::kIntArray};
  std::set<Type> types;
  for (const ColumnSpec* spec : Find(column.name, column.meaning))
    types.insert(spec->type);
  return {types.begin(), types.end()};
}

const std::string& Scope::FamilyOf(const Term& tag) const {
  return Find(tag.name, tag.meaning)[0]->family;
}

StatusOr<Term> Scope::Aggregate(Reducer reducer, const Term& column) const {
  const std::vector<Type> types = TypesOf(column);
  // The number columns of a learned name read as one.
  if (types.size() > 1 && std::ranges::none_of(resources_, [](const auto& one) {
        return one->learned || one->otlp;
      }))
    return InvalidArgument(Quote(column.name), " is ", TypeName(types[0]),
                           " in one group and ", TypeName(types[1]),
                           " in another, and cannot be aggregated");
  Term aggregate = column;
  aggregate.reducer = reducer;
  aggregate.keeps_integers = IsEntry(column.name) && reducer != Reducer::kMean;
  const bool picks = reducer == Reducer::kMin || reducer == Reducer::kMax;
  for (const Type type :
       {Type::kFloat, Type::kUint, Type::kInt, Type::kTimestamp}) {
    if (std::ranges::count(types, type) == 0 ||
        (type == Type::kTimestamp && !picks))
      continue;
    aggregate.result = type;
    return aggregate;
  }
  return CheckNumeric(column);
}

Status Scope::CheckNumeric(const Term& column) const {
  const std::vector<Type> types = TypesOf(column);
  if (std::ranges::any_of(types, IsNumeric)) return OkStatus();
  return InvalidArgument(Quote(column.name), " is of the type ",
                         TypeName(types[0]),
                         ", and only numbers can be aggregated or ranked");
}

StatusOr<std::vector<Term>> Scope::SortTerms(const std::string& name,
                                             Meaning meaning) const {
  std::optional<Index> rule;
  std::vector<std::string> known;
  for (const auto& resource : resources_) {
    for (const auto& [other, index] :
         view_->catalog().IndexesOf(*resource, view_->now)) {
      known.push_back(other);
      if (other != name || meaning != Meaning::kTagElseField) continue;
      if (rule && rule->tags != index.tags)
        return InvalidArgument("index rule ", Quote(name),
                               " has other tags in group ",
                               Quote(resource->group));
      rule = index;
    }
  }
  const bool is_column = Has(name, Meaning::kTagElseField);
  if (rule && rule->no_sort && !is_column)
    return InvalidArgument("index rule ", Quote(name),
                           " has no_sort; order by its tag ",
                           Quote(rule->tags[0]));
  if (!rule && !is_column) {
    for (const Term& column : AllColumns()) known.push_back(column.name);
    std::ranges::sort(known);
    known.erase(std::ranges::unique(known).begin(), known.end());
    return InvalidArgument(KindName(kind()), ' ', Quote(resources_[0]->name),
                           " has no column or index rule ", Quote(name),
                           " to order by", Suggest(name, known));
  }
  // The tags before a tree's key only partition it.
  if (rule && !rule->no_sort &&
      (rule->type == IndexKind::kTree || kind() == Kind::kTrace))
    rule->tags = {rule->tags.back()};
  std::vector<Term> terms;
  for (const std::string& column :
       rule && !rule->no_sort ? rule->tags : std::vector{name}) {
    WEIR_ASSIGN_OR_RETURN(terms.emplace_back(), Column(column, meaning));
  }
  return terms;
}

Status Scope::CompleteMatch(Filter& match, const std::string& analyzer) const {
  if (kind() == Kind::kMeasure && match.values.size() != 1)
    return InvalidArgument("MATCH on ", Quote(match.name), " takes one string");
  for (const auto& resource : resources_) {
    const std::string own =
        view_->catalog().AnalyzerFor(*resource, match.name, view_->now);
    if (own.empty()) continue;
    Filter trial = match;
    WEIR_RETURN_IF_ERROR(TokenizeMatch(own, analyzer, trial));
    match.analyzer =
        analyzer.empty() ? Analyzer::kNone : *AnalyzerNamed(analyzer);
    return OkStatus();
  }
  return InvalidArgument("MATCH needs an inverted index with an analyzer, and ",
                         Quote(match.name), " has none");
}

// Writes through the API store an empty entity tag as null, as BanyanDB does.
bool Scope::StoresBlankAsNull(const std::string& tag) const {
  return std::ranges::any_of(resources_, [&](const auto& resource) {
    return std::ranges::count(resource->entity, tag) > 0 &&
           !view_->catalog()
                .FindSchema(SchemaKey::Of(*resource))
                ->message.empty();
  });
}

Status Scope::Complete(Filter& condition, const std::string& analyzer) const {
  WEIR_ASSIGN_OR_RETURN(const Term column,
                        Column(condition.name, condition.meaning));
  condition.meaning = column.meaning;
  const std::vector<Type> types = TypesOf(column);
  const std::string subject = Cat("the condition on ", Quote(condition.name));
  const bool negated = condition.op == Op::kNotIn ||
                       condition.op == Op::kNotHaving ||
                       condition.op == Op::kNotOrdered;
  if (std::ranges::count(condition.values, Type::kNull, &Value::type) > 0 &&
      !condition.is_match()) {
    if (!resources_[0]->appends())
      return InvalidArgument(
          subject,
          " has null for its value; BydbQL has IS NULL and IS NOT NULL");
    // In a stream nothing equals null, and everything differs from it.
    condition.op = negated ? Op::kNotIn : Op::kIn;
    condition.values.clear();
    return OkStatus();
  }
  if (std::ranges::all_of(types, IsMap))
    return InvalidArgument(subject, " needs one entry of the map, as in ",
                           Quote(condition.name + ".KEY"));
  const bool is_hex = resources_[0]->otlp && condition.name.ends_with("_id") &&
                      !IsEntry(condition.name);
  for (Value& value : condition.values) {
    if (is_hex) value.bytes = Lowercase(value.bytes);
    // A string is the only way for a request to hold a float.
    if (value.type == Type::kString && !condition.is_match() &&
        std::ranges::count(types, Type::kFloat) > 0)
      value = Value::FromText(value.bytes);
    // Likewise, an integer is its only way to hold a boolean.
    if (value.type == Type::kInt && types == std::vector{Type::kBool})
      value.type = Type::kBool;
    if (std::ranges::none_of(
            types, [&](Type type) { return Comparable(type, value); }))
      return InvalidArgument(
          subject, " has ",
          value.type == Type::kString
              ? "the text " + Quote(value.bytes)
              : Cat("a value of the type ", TypeName(value.type)),
          ", but the column is of the type ", TypeName(types[0]));
  }
  if (condition.is_match()) return CompleteMatch(condition, analyzer);
  if (condition.op == Op::kHaving || condition.op == Op::kNotHaving)
    return OkStatus();
  const bool lists = condition.op == Op::kIn || condition.op == Op::kNotIn;
  if (lists && std::ranges::count(condition.values, Value{Type::kString}) > 0 &&
      StoresBlankAsNull(condition.name))
    condition.values.emplace_back();
  if (!std::ranges::all_of(types, IsArray) ||
      std::ranges::any_of(condition.values, IsArray, &Value::type))
    return OkStatus();
  if (!lists || resources_[0]->appends())
    return InvalidArgument(
        subject, " needs HAVING or NOT HAVING, since the tag is an array");
  // BanyanDB looks such a tag of a measure up by its elements.
  Filter any = {negated ? Op::kAnd : Op::kOr};
  for (const Value& value : condition.values)
    any.children.push_back({.op = negated ? Op::kNotHaving : Op::kHaving,
                            .name = column.name,
                            .values = {value},
                            .meaning = column.meaning});
  condition = std::move(any);
  return OkStatus();
}

}  // namespace weir
