#include "storage/catalog/catalog.h"

#include <algorithm>

#include "common/base/text.h"

namespace weir {

const Group* Catalog::FindGroup(std::string_view name) const {
  const auto it = std::ranges::find(groups, name, &Group::name);
  return it == groups.end() ? nullptr : &*it;
}

const Source* Catalog::FindSource(SourceId id) const {
  const auto it = std::ranges::find(sources, id, &Source::id);
  return it == sources.end() ? nullptr : &*it;
}

const Source* Catalog::FindSource(std::string_view topic) const {
  const auto it = std::ranges::find_if(sources, [&](const Source& source) {
    return !source.retired && source.topic == topic;
  });
  return it == sources.end() ? nullptr : &*it;
}

std::shared_ptr<const Resource> Catalog::FindResource(ResourceId id) const {
  const auto it = resources.find(id);
  return it == resources.end() ? nullptr : it->second;
}

std::shared_ptr<const Resource> Catalog::FindResource(
    std::string_view group, std::string_view name) const {
  for (const auto& [id, resource] : resources) {
    if (resource->name == name && resource->group == group &&
        resource->kind != Kind::kRanking)
      return resource;
  }
  return nullptr;
}

StatusOr<const Group*> Catalog::GetGroup(std::string_view name) const {
  if (const Group* group = FindGroup(name)) return group;
  std::vector<std::string> known;
  for (const Group& group : groups) known.push_back(group.name);
  return NotFound("there is no group ", Quote(name), Suggest(name, known));
}

StatusOr<std::shared_ptr<const Resource>> Catalog::GetResource(
    std::string_view group, std::string_view name) const {
  if (auto resource = FindResource(group, name)) return resource;
  WEIR_ASSIGN_OR_RETURN(const Group* found, GetGroup(group));
  std::vector<std::string> known;
  for (const auto& [id, resource] : resources) {
    if (resource->group == group && resource->kind != Kind::kRanking)
      known.push_back(resource->name);
  }
  return NotFound("group ", Quote(group), " has no ", KindName(found->kind),
                  ' ', Quote(name), Suggest(name, known));
}

StatusOr<const Rule*> Catalog::GetRule(std::string_view group,
                                       std::string_view name) const {
  if (!group.empty()) WEIR_RETURN_IF_ERROR(GetGroup(group).status());
  const Rule* found = nullptr;
  std::vector<std::string> known;
  for (const Rule& rule : rules) {
    if (!group.empty() && rule.group != group) continue;
    known.push_back(rule.name);
    if (rule.name != name) continue;
    if (found != nullptr) {
      return InvalidArgument("several groups have a rule ", Quote(name),
                             "; write ", Quote(Cat(found->group, '/', name)),
                             " or ", Quote(Cat(rule.group, '/', name)));
    }
    found = &rule;
  }
  if (found == nullptr)
    return NotFound("there is no TopN rule ", Quote(name),
                    Suggest(name, known));
  return found;
}

const Schema* Catalog::FindSchema(const SchemaKey& key) const {
  const auto it = schemas.find(key);
  return it == schemas.end() ? nullptr : it->second.get();
}

StatusOr<const Schema*> Catalog::GetSchema(const SchemaKey& key) const {
  if (const Schema* schema = FindSchema(key)) return schema;
  if (key.kind != SchemaKind::kDeletion)
    WEIR_RETURN_IF_ERROR(GetGroup(key.group).status());
  std::vector<std::string> known;
  for (const auto& [other, schema] : SchemasOf(key.group, key.kind))
    known.push_back(other.name);
  return NotFound("there is no ", key.Describe(), Suggest(key.name, known));
}

std::ranges::subrange<Catalog::Schemas::const_iterator> Catalog::SchemasOf(
    const std::string& group, SchemaKind kind) const {
  const auto next = static_cast<SchemaKind>(static_cast<int>(kind) + 1);
  return {schemas.lower_bound({group, kind}),
          schemas.lower_bound({group, next})};
}

std::map<std::string, Index> Catalog::IndexesOf(const Resource& resource,
                                                int64_t now) const {
  std::map<std::string, Index> indexes;
  for (const ColumnSpec& column : resource.columns) {
    if (column.retired || column.index == IndexKind::kNone) continue;
    Index& index = indexes[column.name] = {.tags = column.index_with,
                                           .type = column.index};
    index.tags.push_back(column.name);
    if (column.analyzer != Analyzer::kNone)
      index.analyzer =
          AnalyzerNames().at(static_cast<size_t>(column.analyzer) - 1);
  }
  for (const auto& [key, schema] :
       SchemasOf(resource.group, SchemaKind::kBinding)) {
    const Binding& binding = schema->binding;
    if (binding.subject != resource.name || !binding.in_force.Contains(now))
      continue;
    for (const std::string& name : binding.rules) {
      if (const Schema* rule =
              FindSchema({key.group, SchemaKind::kIndexRule, name}))
        indexes.try_emplace(name, rule->index);
    }
  }
  return indexes;
}

std::string Catalog::AnalyzerFor(const Resource& resource,
                                 const std::string& name, int64_t now) const {
  const std::optional<EntryName> entry = resource.FindEntry(name);
  return AnalyzerOf(IndexesOf(resource, now), entry ? entry->map->name : name);
}

bool Catalog::MergesFields(SourcePartition source_partition) const {
  const Source* source = FindSource(SourceOf(source_partition));
  return source != nullptr && source->merges_fields;
}

}  // namespace weir
