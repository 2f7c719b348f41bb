#include "storage/catalog/catalog_editor.h"

#include <algorithm>

#include "common/base/text.h"
#include "storage/catalog/topic_pattern.h"

namespace weir {

namespace {

// The column whose stored values are values of `now`, if there is one.
const ColumnSpec* Predecessor(const std::vector<ColumnSpec>& before,
                              const ColumnSpec& now, bool revives) {
  const ColumnSpec* found = nullptr;
  for (const ColumnSpec& old : before) {
    if (old.name == now.name && old.type == now.type && old.role == now.role &&
        (revives || !old.retired))
      found = &old;
  }
  return found;
}

// Lets each declared number column read the values that were stored under its
// name as another number type.
void LinkConvertibleColumns(Resource& resource) {
  for (ColumnSpec& column : resource.columns) {
    if (column.retired || column.is_learned() || !IsNumeric(column.type))
      continue;
    for (const ColumnSpec& old : resource.columns) {
      if (old.retired && old.name == column.name && old.role == column.role &&
          IsNumeric(old.type))
        column.converts_from.push_back(old.id);
    }
  }
}

StatusOr<Resource> Evolve(Resource resource, const Resource& declared,
                          bool revives) {
  const std::string subject = SchemaKey::Of(resource).Describe();
  if (resource.learned)
    return FailedPrecondition(subject,
                              " was learned from the data and cannot be "
                              "declared now; declare it under another name");
  const std::vector<ColumnSpec> before = resource.columns;
  // Through the API, a schema comes back with its learned columns.
  for (ColumnSpec& column : resource.columns)
    column.retired |=
        !column.is_learned() || !revives || !declared.Find(column.name).empty();
  for (uint32_t position = 0; position < declared.columns.size(); ++position) {
    ColumnSpec column = declared.columns[position];
    if (column.is_field() && resource.index_mode &&
        resource.kind == Kind::kMeasure)
      return FailedPrecondition(subject,
                                " is in index mode, and can have no fields");
    const ColumnSpec* old = Predecessor(before, column, revives);
    column.id = old != nullptr ? old->id : ColumnId(resource.columns.size());
    column.position = position;
    resource.columns.resize(
        std::max<size_t>(resource.columns.size(), column.id + 1));
    resource.columns[column.id] = column;
  }
  // Series keys hold the entity columns, so those must neither come nor go.
  for (const ColumnSpec& column : resource.columns) {
    if (column.role != Role::kEntity || before.empty()) continue;
    if (column.retired || column.id >= before.size()) {
      return FailedPrecondition(
          "the entity of ", subject, " is stored as [",
          Join(resource.entity, ", "),
          "], and neither its tags nor their types can change; declare the new "
          "schema under another name");
    }
  }
  // Spans lie in the order of their trace IDs.
  for (const ColumnSpec& old : before) {
    if (old.name == resource.span_tags.trace_id &&
        (old.name != declared.span_tags.trace_id ||
         resource.columns[old.id].retired))
      return FailedPrecondition(
          "the trace ID of ", subject, " is stored as ", Quote(old.name),
          ", and neither that tag nor its type can change");
  }
  // Ordered indexes hold its values as the rows' times, or the other way round.
  if (resource.span_tags.time != declared.span_tags.time)
    return FailedPrecondition("the time of ", subject, " is stored as ",
                              Quote(resource.span_tags.time),
                              ", which cannot change");
  resource.entity = declared.entity;
  resource.span_tags = declared.span_tags;
  resource.otlp = declared.otlp;
  return resource;
}

}  // namespace

void CatalogEditor::PutEntry(const SchemaKey& key, Schema entry, bool changed) {
  const Schema* old = catalog_.FindSchema(key);
  entry.created = old != nullptr ? old->created : now_;
  entry.modified = old != nullptr ? old->modified : 0;
  // A revision rises even if the clock steps back.
  if (old == nullptr || changed || old->message != entry.message)
    entry.modified = std::max(now_, entry.modified + 1);
  catalog_.schemas[key] = std::make_shared<const Schema>(std::move(entry));
}

Status CatalogEditor::PutGroup(const Group& group, Schema entry) {
  const auto old = std::ranges::find(catalog_.groups, group.name, &Group::name);
  const bool known = old != catalog_.groups.end();
  // Properties cannot share their one segment with segments of time.
  if (known && old->kind != group.kind &&
      (old->kind == Kind::kProperty || group.kind == Kind::kProperty ||
       !catalog_.SchemasOf(group.name, SchemaKindOf(old->kind)).empty())) {
    return FailedPrecondition("group ", Quote(group.name), " holds ",
                              PluralOf(old->kind), " and cannot take ",
                              PluralOf(group.kind),
                              "; put those in another group");
  }
  PutEntry({group.name}, std::move(entry), known && *old != group);
  (known ? *old : catalog_.groups.emplace_back()) = group;
  return OkStatus();
}

Status CatalogEditor::PutResource(const Resource& declared, Schema entry) {
  const std::shared_ptr<const Resource> old =
      catalog_.FindResource(declared.group, declared.name);
  Resource empty = declared;
  empty.columns.clear();
  if (old == nullptr) empty.id = catalog_.next_id++;
  WEIR_ASSIGN_OR_RETURN(
      Resource resource,
      Evolve(old != nullptr ? *old : empty, declared,
             entry.in_config || declared.kind == Kind::kTrace));
  // Through the API, a retyped tag starts empty, as it does in BanyanDB.
  if (entry.in_config) LinkConvertibleColumns(resource);
  PutEntry(SchemaKey::Of(resource), std::move(entry),
           old != nullptr && *old != resource);
  const ResourceId id = resource.id;
  catalog_.resources[id] =
      std::make_shared<const Resource>(std::move(resource));
  return OkStatus();
}

void CatalogEditor::PutRule(Rule rule, Schema entry) {
  const auto old = std::ranges::find_if(catalog_.rules, [&](const Rule& other) {
    return other.group == rule.group && other.name == rule.name;
  });
  const bool known = old != catalog_.rules.end();
  if (known) rule.id = old->id;
  const bool changed = !known || *old != rule;
  PutEntry({rule.group, SchemaKind::kRule, rule.name}, std::move(entry),
           changed);
  // Finish() gives it a new one.
  if (changed) rule.id = 0;
  (known ? *old : catalog_.rules.emplace_back()) = std::move(rule);
}

void CatalogEditor::Drop(const SchemaKey& key) {
  const bool whole_group = key.kind == SchemaKind::kGroup;
  const auto goes = [&](const SchemaKey& other) {
    return whole_group ? other.group == key.group : other == key;
  };
  std::erase_if(catalog_.schemas,
                [&](const auto& entry) { return goes(entry.first); });
  std::erase_if(catalog_.groups,
                [&](const Group& group) { return goes({group.name}); });
  std::erase_if(catalog_.resources, [&](const auto& entry) {
    return entry.second->kind != Kind::kRanking &&
           goes(SchemaKey::Of(*entry.second));
  });
  std::erase_if(catalog_.rules, [&](const Rule& rule) {
    return goes({rule.group, SchemaKind::kRule, rule.name});
  });
  for (Source& source : catalog_.sources) {
    if (whole_group) source.backfills.erase(key.group);
  }
}

void CatalogEditor::Release(const SchemaKey& key) {
  Schema entry = *catalog_.FindSchema(key);
  entry.in_config = false;
  PutEntry(key, std::move(entry));
}

void CatalogEditor::SetSources(const std::vector<Source>& declared) {
  for (Source& source : catalog_.sources) {
    const Source* reader = ReaderOf(declared, source.topic);
    source.retired = reader == nullptr || reader->log != source.log ||
                     NameFor(*reader, source.topic) != source.name;
    if (source.retired) continue;
    merging_changed_ |= source.merges_fields != reader->merges_fields;
    source.merges_fields = reader->merges_fields;
    source.property_ids = reader->property_ids;
  }
  for (const Source& source : declared) {
    if (catalog_.FindSource(source.topic) != nullptr) continue;
    catalog_.sources.push_back(source);
    catalog_.sources.back().id = SourceId(catalog_.sources.size());
  }
}

bool CatalogEditor::ReadsChangedRows(const Rule& rule) const {
  // A ranking expires with its window's start, before the window's last rows.
  if (merging_changed_ || stored_.FindGroup(rule.group)->ttl_ns !=
                              catalog_.FindGroup(rule.group)->ttl_ns)
    return true;
  const auto old = stored_.FindResource(rule.group, rule.source);
  const auto source = catalog_.FindResource(rule.group, rule.source);
  if (old == nullptr || old == source) return false;
  if (source == nullptr || (rule.by.empty() && old->entity != source->entity))
    return true;
  return std::ranges::any_of(
      rule.ColumnNames(*source), [&](const std::string& name) {
        return old->MixesTypes(name) != source->MixesTypes(name) ||
               !std::ranges::equal(
                   old->Find(name), source->Find(name),
                   [](const ColumnSpec* a, const ColumnSpec* b) {
                     return a->id == b->id &&
                            a->converts_from == b->converts_from;
                   });
      });
}

StatusOr<Catalog> CatalogEditor::Finish() {
  for (const Rule& old : stored_.rules) catalog_.resources.erase(old.id);
  for (Rule& rule : catalog_.rules) {
    const auto source = catalog_.FindResource(rule.group, rule.source);
    if (source != nullptr && source->index_mode)
      return FailedPrecondition("rule ", Quote(rule.name), " cannot rank ",
                                Quote(rule.source), ", since ",
                                source->kind == Kind::kProperty
                                    ? "a property"
                                    : "a measure in index mode",
                                " keeps no history");
    if (rule.id == 0 || ReadsChangedRows(rule)) rule.id = catalog_.next_id++;
    catalog_.resources[rule.id] =
        std::make_shared<const Resource>(RankingResource(rule));
  }
  return std::move(catalog_);
}

}  // namespace weir
