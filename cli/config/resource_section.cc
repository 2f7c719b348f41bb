#include <algorithm>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "cli/config/sections.h"
#include "common/base/text.h"
#include "formats/otlp/schema.h"
#include "storage/catalog/property.h"

namespace weir {
namespace {

void ReadColumns(const Setting& setting, Role role, Resource& resource) {
  std::vector<std::string> types;
  for (int type = 1; type <= static_cast<int>(kLastDeclaredType); ++type)
    types.emplace_back(TypeName(static_cast<Type>(type)));
  for (const auto& [key, value] : setting.Entries()) {
    const ColumnSpec column = {
        .name = key.Name(),
        .type = static_cast<Type>(1 + value.Choice(types, 0)),
        .role = role};
    if (!value.present())
      key.Fail("the column ", Quote(column.name),
               " needs a type, such as string, int or float");
    if (!resource.Find(column.name).empty())
      key.Fail(Quote(column.name), " is both a tag and a field");
    if (role == Role::kField &&
        (IsArray(column.type) || column.type == Type::kTimestamp)) {
      value.Fail("a field cannot be of the type ", TypeName(column.type),
                 "; make ", Quote(column.name), " a tag");
    }
    resource.columns.push_back(column);
  }
}

// The tag that `name` names, or null after noting the mistake.
ColumnSpec* FindTag(const Setting& name, Resource& resource) {
  const auto column = std::ranges::find(
      resource.columns, name.Name(resource.ColumnNames()), &ColumnSpec::name);
  if (column == resource.columns.end()) {
    name.Fail(resource.DescribeMissing(name.Text()));
    return nullptr;
  }
  if (column->is_field())
    name.Fail(Quote(column->name), " is a field, and only a tag will do here");
  return &*column;
}

// Either the index's type, or a map of that and its options.
void ReadIndex(const Setting& setting, Resource& resource, ColumnSpec& tag) {
  if (setting.is_map()) setting.AllowKeys({"type", "analyzer", "with"});
  const Setting type = setting.is_map() ? setting["type"] : setting;
  tag.index = static_cast<IndexKind>(
      1 + type.Choice({"inverted", "skipping", "tree"}, 0));
  if (tag.index == IndexKind::kTree &&
      (!resource.appends() || tag.role != Role::kTag ||
       (tag.type != Type::kInt && tag.type != Type::kTimestamp)))
    type.Fail(
        "a tree index takes an int or timestamp tag of a trace or stream, "
        "outside its entity");
  for (const Setting& name :
       setting.is_map() ? setting["with"].Items() : std::vector<Setting>()) {
    if (tag.index != IndexKind::kTree)
      name.Fail("only a tree index takes `with`");
    if (const ColumnSpec* const other = FindTag(name, resource))
      tag.index_with.push_back(other->name);
  }
  if (tag.index == IndexKind::kInverted) tag.analyzer = Analyzer::kStandard;
  if (!setting.is_map() || !setting["analyzer"].present()) return;
  if (tag.index != IndexKind::kInverted)
    setting["analyzer"].Fail("only an inverted index takes an `analyzer`");
  tag.analyzer =
      static_cast<Analyzer>(1 + setting["analyzer"].Choice(AnalyzerNames(), 0));
}

void ReadSpanTags(const Setting& setting, Resource& trace) {
  trace.span_tags = {setting["trace_id"].Text("trace_id"),
                     setting["span_id"].Text("span_id"),
                     setting["timestamp"].Text("timestamp")};
  if (trace.Find(trace.span_tags.time).empty())
    trace.columns.push_back(
        {.name = trace.span_tags.time, .type = Type::kTimestamp});
  for (const auto& [key, name, type] :
       {std::tuple("trace_id", trace.span_tags.trace_id, Type::kString),
        {"span_id", trace.span_tags.span_id, Type::kString},
        {"timestamp", trace.span_tags.time, Type::kTimestamp}}) {
    const std::vector<const ColumnSpec*> tag = trace.Find(name);
    if (tag.empty() || tag[0]->type != type)
      (setting[key].present() ? setting[key] : setting)
          .Fail("the trace needs a ", TypeName(type), " tag ", Quote(name),
                ", or `", key, "` to name another");
  }
}

std::vector<std::string> KeysOf(Kind kind) {
  if (kind == Kind::kProperty) return {"name", "tags"};
  if (kind == Kind::kTrace)
    return {"name",    "tags",      "index", "trace_id",
            "span_id", "timestamp", "schema"};
  return {"name", "entity", "tags", kind == Kind::kStream ? "schema" : "fields",
          "index"};
}

}  // namespace

void ReadResource(const Setting& setting, const Group& group,
                  Declarations& out) {
  if (group.kind != Kind::kMeasure && setting["fields"].present())
    setting["fields"].Fail("a ", KindName(group.kind),
                           " has no `fields`; list its numbers under `tags`");
  setting.AllowKeys(KeysOf(group.kind));
  Resource resource = {.group = group.name,
                       .name = setting.Required("name").Name(),
                       .kind = group.kind};
  if (FindDeclared(out, group.name, resource.name) != nullptr)
    setting["name"].Fail(Quote(resource.name), " is declared twice");
  if (setting["schema"].present()) {
    setting["schema"].Choice({"otlp"}, 0);
    setting.AllowKeys({"name", "schema"});
    return out.resources.push_back(
        OtlpResource(group.kind, group.name, resource.name));
  }
  ReadColumns(setting["tags"], Role::kTag, resource);
  ReadColumns(setting["fields"], Role::kField, resource);
  if (group.kind == Kind::kTrace) ReadSpanTags(setting, resource);
  // Without an entity, all rows of one time would overwrite each other.
  if (group.kind == Kind::kMeasure && !setting["entity"].present()) {
    setting.Fail("`entity` is missing; list the tags that tell the series of ",
                 Quote(resource.name), " apart");
  }
  for (const Setting& name : setting["entity"].Items()) {
    ColumnSpec* tag = FindTag(name, resource);
    if (tag == nullptr) continue;
    if (tag->role == Role::kEntity)
      name.Fail(Quote(tag->name), " is in the entity twice");
    if (IsArray(tag->type))
      name.Fail(Quote(tag->name), " is an array, and cannot be in the entity");
    tag->role = Role::kEntity;
    resource.entity.push_back(tag->name);
  }
  for (const auto& [name, kind] : setting["index"].Entries()) {
    if (ColumnSpec* tag = FindTag(name, resource))
      ReadIndex(kind, resource, *tag);
  }
  if (group.kind == Kind::kTrace)
    resource.columns.push_back({0, kSpanField, Type::kBinary, Role::kField});
  if (group.kind == Kind::kProperty) AddPropertyColumns(resource);
  out.resources.push_back(std::move(resource));
}

}  // namespace weir
