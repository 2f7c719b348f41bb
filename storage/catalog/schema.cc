#include "storage/catalog/schema.h"

#include "common/base/text.h"

namespace weir {

std::string_view SchemaKindName(SchemaKind kind) {
  static constexpr std::string_view kNames[] = {
      "group",    "measure",   "stream",     "trace",
      "property", "TopN rule", "index rule", "index rule binding",
      "deletion"};
  return kNames[static_cast<size_t>(kind)];
}

SchemaKind SchemaKindOf(Kind kind) {
  switch (kind) {
    case Kind::kStream:
      return SchemaKind::kStream;
    case Kind::kTrace:
      return SchemaKind::kTrace;
    case Kind::kProperty:
      return SchemaKind::kProperty;
    default:
      return SchemaKind::kMeasure;
  }
}

std::string AnalyzerOf(const std::map<std::string, Index>& indexes,
                       const std::string& tag) {
  for (const auto& [name, index] : indexes) {
    if (!index.analyzer.empty() && std::ranges::count(index.tags, tag) > 0)
      return index.analyzer;
  }
  return "";
}

std::string SchemaKey::Describe() const {
  const std::string of_group = Cat("group ", Quote(group));
  if (kind == SchemaKind::kGroup) return of_group;
  return Cat(SchemaKindName(kind), name.empty() ? "" : ' ' + Quote(name),
             " of ", of_group);
}

}  // namespace weir
