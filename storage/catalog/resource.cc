#include "storage/catalog/resource.h"

#include <algorithm>
#include <tuple>

#include "common/base/cat.h"
#include "common/base/text.h"
#include "storage/model/nested.h"

namespace weir {

std::string_view KindName(Kind kind) {
  static constexpr std::string_view kNames[] = {"measure", "stream", "ranking",
                                                "trace", "property"};
  return kNames[static_cast<size_t>(kind)];
}

std::string PluralOf(Kind kind) {
  return kind == Kind::kProperty ? "properties" : Cat(KindName(kind), 's');
}

std::vector<const ColumnSpec*> Resource::Find(std::string_view column) const {
  std::vector<const ColumnSpec*> found;
  for (const ColumnSpec& spec : columns) {
    if (!spec.retired && spec.name == column) found.push_back(&spec);
  }
  std::ranges::sort(found, {},
                    [](const ColumnSpec* spec) { return spec->role; });
  return found;
}

std::optional<EntryName> Resource::FindEntry(std::string_view column) const {
  for (const ColumnSpec& spec : columns) {
    if (IsMap(spec.type) && !spec.retired && column.size() > spec.name.size() &&
        PathLeadsTo(column, spec.name) && Find(column).empty())
      return EntryName{&spec, column.substr(spec.name.size() + 1)};
  }
  return std::nullopt;
}

std::vector<const ColumnSpec*> Resource::StorageColumns(
    std::string_view column) const {
  if (const std::optional<EntryName> entry = FindEntry(column))
    return {entry->map};
  return Find(column);
}

bool Resource::MixesTypes(std::string_view column) const {
  const ColumnSpec* first = nullptr;
  for (const ColumnSpec& spec : columns) {
    if (spec.retired || spec.name != column) continue;
    if (learned ? spec.is_field() : spec.is_learned()) return true;
    if (first != nullptr && first->type != spec.type) return true;
    first = &spec;
  }
  return first == nullptr && FindEntry(column).has_value();
}

std::vector<const ColumnSpec*> Resource::Ordered() const {
  std::vector<const ColumnSpec*> live;
  for (const ColumnSpec& spec : columns) {
    if (!spec.retired) live.push_back(&spec);
  }
  std::ranges::sort(live, {}, [](const ColumnSpec* spec) {
    return std::tie(spec->position, spec->name, spec->role, spec->type);
  });
  return live;
}

std::vector<std::string> Resource::EntityNames() const {
  if (!learned) return entity;
  std::vector<std::string> names;
  for (const ColumnSpec* spec : Ordered()) {
    if (spec->role == Role::kEntity) names.push_back(spec->name);
  }
  return names;
}

std::vector<std::string> Resource::ColumnNames() const {
  std::vector<std::string> names;
  for (const ColumnSpec* spec : Ordered()) {
    if (names.empty() || names.back() != spec->name)
      names.push_back(spec->name);
  }
  return names;
}

std::string Resource::DescribeMissing(std::string_view column) const {
  return Cat(KindName(kind), ' ', Quote(name), " has no column ", Quote(column),
             SuggestColumn(*this, column, ColumnNames()));
}

std::string SuggestColumn(const Resource& resource, std::string_view column,
                          const std::vector<std::string>& known) {
  const std::string attribute = Cat("attributes.", column);
  return !NearMiss(column, known) && resource.FindEntry(attribute)
             ? Cat("; an attribute is named as in ", Quote(attribute), " or ",
                   Quote(Cat("resource.", column)))
             : Suggest(column, known);
}

}  // namespace weir
