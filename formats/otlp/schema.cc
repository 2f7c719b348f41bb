#include "formats/otlp/schema.h"

#include <string>
#include <utility>

namespace weir {
namespace {

void AddLogColumns(Resource& logs) {
  const auto add = [&](const char* name, Type type,
                       Role role = Role::kTag) -> ColumnSpec& {
    if (role == Role::kEntity) logs.entity.emplace_back(name);
    return logs.columns.emplace_back(ColumnSpec{0, name, type, role});
  };
  add("service", Type::kString, Role::kEntity);
  add("severity", Type::kString);
  add("severity_number", Type::kInt);
  for (const Type type : {Type::kString, Type::kMap, Type::kList, Type::kBinary,
                          Type::kInt, Type::kFloat, Type::kBool}) {
    ColumnSpec& body = add("body", type);
    body.index = IndexKind::kInverted;
    body.analyzer = Analyzer::kStandard;
  }
  add("attributes", Type::kMap);
  add("trace_id", Type::kString).index = IndexKind::kSkipping;
  add("span_id", Type::kString);
  add("event_name", Type::kString);
  add("observed_time", Type::kTimestamp);
  add("resource", Type::kMap, Role::kEntity);
  add("scope", Type::kMap, Role::kEntity);
  add("extra", Type::kMap);
}

void AddSpanColumns(Resource& spans) {
  const auto add = [&](const char* name, Type type) -> ColumnSpec& {
    return spans.columns.emplace_back(ColumnSpec{0, name, type});
  };
  for (const char* name :
       {"trace_id", "span_id", "parent_span_id", "service", "name", "kind"})
    add(name, Type::kString);
  for (const auto& [name, type] :
       {std::pair("start_time", Type::kTimestamp), {"duration", Type::kInt}}) {
    ColumnSpec& key = add(name, type);
    key.index = IndexKind::kTree;
    key.index_with = {"service"};
  }
  add("status", Type::kString);
  add("status_message", Type::kString);
  add("attributes", Type::kMap);
  add("events", Type::kList);
  add("links", Type::kList);
  for (const char* name : {"resource", "scope", "extra"}) add(name, Type::kMap);
  spans.span_tags = {"trace_id", "span_id", "start_time"};
}

}  // namespace

Resource OtlpResource(Kind kind, std::string group, std::string name) {
  Resource resource = {.group = std::move(group),
                       .name = std::move(name),
                       .kind = kind,
                       .otlp = true};
  kind == Kind::kTrace ? AddSpanColumns(resource) : AddLogColumns(resource);
  return resource;
}

}  // namespace weir
