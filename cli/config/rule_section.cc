#include <algorithm>

#include "absl/strings/ascii.h"
#include "cli/config/sections.h"
#include "common/base/text.h"
#include "ingest/text/written_number.h"
#include "storage/catalog/topic_pattern.h"

namespace weir {

namespace {

using Op = Filter::Op;

std::string ColumnName(const Setting& name, const Resource* source) {
  return source == nullptr ? name.Name() : name.Name(source->ColumnNames());
}

// `source` is null for a measure that will be learned, whose columns are
// unknown.
const ColumnSpec* CheckColumn(const Setting& name, const Resource* source) {
  const std::string text = ColumnName(name, source);
  if (text.empty()) name.Fail("a column's name is empty");
  if (source == nullptr) return nullptr;
  // An entry of a map, like a name with several types, may hold anything.
  if (source->FindEntry(text) ||
      (source->otlp && source->Find(text).size() > 1))
    return nullptr;
  const std::vector<const ColumnSpec*> columns = source->Find(text);
  if (columns.empty()) name.Fail(source->DescribeMissing(text));
  return columns.empty() ? nullptr : columns[0];
}

std::vector<std::string> ReadNames(const Setting& setting,
                                   const Resource* source) {
  std::vector<std::string> names;
  for (const Setting& name : setting.Items()) {
    CheckColumn(name, source);
    if (std::ranges::count(names, ColumnName(name, source)) > 0)
      name.Fail(Quote(name.Text()), " is listed twice");
    names.push_back(ColumnName(name, source));
  }
  return names;
}

Filter ReadCondition(Op op, const std::string& name, const ColumnSpec* column,
                     const Setting& operands) {
  const bool takes_list = op == Op::kIn || op == Op::kNotIn;
  if (!takes_list && (operands.is_list() || !operands.present()))
    operands.Fail("a comparison with ", Quote(name), " takes one value");
  if (operands.is_blank() || (operands.is_list() && operands.Items().empty()))
    operands.Fail("the condition on ", Quote(name),
                  " has no value; to test for null, write `null`");
  Filter filter = {op, name};
  if (takes_list && column != nullptr && IsArray(column->type))
    filter.op = op == Op::kIn ? Op::kHaving : Op::kNotHaving;
  for (const Setting& operand :
       operands.present() ? operands.Items() : std::vector{operands}) {
    const Value& value = filter.values.emplace_back(
        operand.present() ? Value::FromText(operand.Text()) : Value());
    if (column != nullptr && column->type == Type::kInt &&
        HasAmbiguousMark(operand.Text()))
      operand.Fail(Quote(operand.Text()),
                   " may have a separator of thousands; ", Quote(name),
                   " is an int, so write digits alone");
    if (column != nullptr && !HoldsBytes(column->type) &&
        value.type == Type::kString) {
      operand.Fail(Quote(value.bytes), " is not a value for ", Quote(name),
                   ", which is of the type ", TypeName(column->type));
    }
  }
  // Attributes may be numbers or text.
  if (column == nullptr &&
      (name.starts_with("attributes.") || name.starts_with("resource.")))
    filter.KeepBoundNumeric();
  return filter;
}

}  // namespace

Filter ReadFilter(const Setting& setting, const Resource* source,
                  bool or_paths) {
  static constexpr Op kOps[] = {
      Op::kIn,      Op::kNotIn,          Op::kLess, Op::kLessOrEqual,
      Op::kGreater, Op::kGreaterOrEqual, Op::kIn,   Op::kNotIn};
  Filter all;
  for (const auto& [name, test] : setting.Entries()) {
    const std::string text = ColumnName(name, source);
    const ColumnSpec* column = CheckColumn(
        name, or_paths && source->Find(text).empty() ? nullptr : source);
    if (or_paths && source->Find(text).empty()) {
      if (const auto meant = NearMiss(text, source->ColumnNames()))
        name.Warn(Quote(text),
                  " is no column, so it is read as a path in the "
                  "record; did you mean ",
                  Quote(*meant), '?');
    }
    if (!test.is_map()) {
      all.children.push_back(ReadCondition(Op::kIn, text, column, test));
      continue;
    }
    if (test.Entries().empty())
      test.Fail("the condition on ", Quote(text), " is empty");
    for (const auto& [op, operands] : test.Entries()) {
      const size_t choice =
          op.Choice({"eq", "ne", "lt", "le", "gt", "ge", "in", "not_in"}, 0);
      all.children.push_back(
          ReadCondition(kOps[choice], text, column, operands));
    }
  }
  return all;
}

void ReadRule(const Setting& setting, const Group& group, Declarations& out) {
  setting.AllowKeys({"name", "measure", "stream", "trace", "field", "by", "per",
                     "window", "reduce", "keep", "filter", "publish"});
  Rule rule = {.group = group.name, .name = setting.Required("name").Name()};
  if (rule.name.find('/') != rule.name.npos)
    setting["name"].Fail("a rule's name cannot have a slash: ",
                         Quote(rule.name));
  for (const Rule& other : out.rules) {
    if (other.group == rule.group && other.name == rule.name)
      setting["name"].Fail("rule ", Quote(rule.name), " is declared twice");
  }

  for (const Kind kind : {Kind::kMeasure, Kind::kStream, Kind::kTrace}) {
    if (const Setting wrong = setting[KindName(kind)];
        kind != group.kind && wrong.present())
      wrong.Fail("group ", Quote(group.name), " has no ", KindName(kind), ' ',
                 Quote(wrong.Text()), "; it holds ", PluralOf(group.kind));
  }
  const Setting source_name = setting.Required(KindName(group.kind));
  rule.source = source_name.Name(DeclaredNames(out, group.name));
  const Resource* source = FindDeclared(out, group.name, rule.source);
  if (source == nullptr && group.kind != Kind::kMeasure) {
    source_name.Fail("group ", Quote(group.name), " has no ",
                     KindName(group.kind), ' ', Quote(rule.source),
                     SuggestDeclared(out, group.name, rule.source));
  }

  rule.reducer =
      static_cast<Reducer>(setting.Required("reduce").Choice(kReducerNames, 0));
  rule.field =
      ColumnName(rule.reducer == Reducer::kCount ? setting["field"]
                                                 : setting.Required("field"),
                 source);
  const ColumnSpec* field =
      rule.field.empty() ? nullptr : CheckColumn(setting["field"], source);
  if (field != nullptr && rule.reducer != Reducer::kCount &&
      !IsNumeric(field->type)) {
    setting["field"].Fail(Quote(rule.field), " is of the type ",
                          TypeName(field->type),
                          ", and only `count` can reduce that");
  }
  rule.by = ReadNames(setting["by"], source);
  rule.per = ReadNames(setting["per"], source);
  rule.window_ns = setting["window"].Duration(rule.window_ns);
  rule.keep = setting["keep"].Integer(1, kMaxKeep, rule.keep);
  rule.filter = ReadFilter(setting["filter"], source);
  out.rules.push_back(std::move(rule));
}

void ReadPublication(const Setting& rule, const std::string& group,
                     Config& config) {
  const Setting setting = rule["publish"];
  if (!setting.present()) return;
  const Setting topic = setting.is_map() ? setting.Required("topic") : setting;
  Publication publication = {group, rule["name"].Name(), topic.Name()};
  const int64_t keep = rule["keep"].Integer(1, kMaxKeep, Rule().keep);
  publication.count = std::min<int64_t>(publication.count, keep);
  if (setting.is_map()) {
    setting.AllowKeys({"topic", "n", "order"});
    publication.count = setting["n"].Integer(1, keep, publication.count);
    publication.direction =
        static_cast<Direction>(setting["order"].Choice({"desc", "asc"}, 0));
  }
  if (!config.kafka)
    setting.Fail("`publish` writes to Kafka, and the config has no `kafka`");
  const bool legal = std::ranges::all_of(publication.topic, [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '_' || c == '-';
  });
  if (!legal || publication.topic.empty() || IsApiTopic(publication.topic))
    topic.Fail(Quote(publication.topic),
               " is not the name of a topic in Kafka");
  if (ReaderOf(config.sources, publication.topic) != nullptr)
    topic.Fail("a source reads the topic ", Quote(publication.topic),
               ", so it cannot take rankings");
  config.publications.push_back(std::move(publication));
}

}  // namespace weir
