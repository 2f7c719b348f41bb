#include "storage/catalog/live_catalog.h"

#include <algorithm>

#include "common/base/text.h"
#include "storage/catalog/topic_pattern.h"

namespace weir {
namespace {

Status CheckRoom(const Resource& resource, const WantedColumn& wanted) {
  if (resource.columns.size() < LiveCatalog::kMaxLearnedColumns)
    return OkStatus();
  return ResourceExhausted("column ", Quote(wanted.name),
                           " would exceed the limit of ",
                           LiveCatalog::kMaxLearnedColumns, " columns in ",
                           KindName(resource.kind), ' ', Quote(resource.name));
}

}  // namespace

std::shared_ptr<const Catalog> LiveCatalog::current() const {
  const MutexLock lock(mutex_);
  return catalog_;
}

std::shared_ptr<const Resource> LiveCatalog::FindResource(
    std::string_view group, std::string_view name) {
  const MutexLock lock(mutex_);
  return FindLocked(group, name);
}

std::shared_ptr<const Resource> LiveCatalog::FindLocked(std::string_view group,
                                                        std::string_view name) {
  if (ids_.empty()) {
    counts_.clear();
    for (const auto& [id, resource] : catalog_->resources) {
      if (resource->kind == Kind::kRanking) continue;
      ids_[{resource->group, resource->name}] = id;
      ++counts_[resource->group];
    }
  }
  const auto found = ids_.find({std::string(group), std::string(name)});
  return found == ids_.end() ? nullptr : catalog_->FindResource(found->second);
}

StatusOr<std::shared_ptr<const Resource>> LiveCatalog::Learn(
    std::string_view group, std::string_view measure,
    std::span<const WantedColumn> columns) {
  const MutexLock lock(mutex_);
  const std::shared_ptr<const Resource> old = FindLocked(group, measure);
  if (const Group* settings = catalog_->FindGroup(group);
      old == nullptr && settings != nullptr &&
      counts_[settings->name] >= settings->max_measures) {
    return ResourceExhausted(
        "measure ", Quote(measure), " would exceed the limit of ",
        settings->max_measures, " measures in group ", Quote(group),
        "; raise the group's `max_measures`, and replay");
  }
  Resource resource =
      old ? *old
          : Resource{catalog_->next_id, std::string(group),
                     std::string(measure), Kind::kMeasure, true};
  if (!resource.learned)
    return FailedPrecondition(
        "measure ", Quote(measure),
        " was defined while this row was read; a replay reads it again");
  for (const WantedColumn& wanted : columns) {
    const bool known =
        std::ranges::any_of(resource.columns, [&](const ColumnSpec& spec) {
          return spec.role == wanted.role && spec.type == wanted.type &&
                 spec.name == wanted.name;
        });
    if (known) continue;
    WEIR_RETURN_IF_ERROR(CheckRoom(resource, wanted));
    const auto id = static_cast<ColumnId>(resource.columns.size());
    resource.columns.push_back(
        {id, std::string(wanted.name), wanted.type, wanted.role});
  }
  if (old != nullptr && old->columns.size() == resource.columns.size())
    return old;
  return PutLocked(std::move(resource));
}

StatusOr<std::shared_ptr<const Resource>> LiveCatalog::Extend(
    ResourceId id, std::span<const WantedColumn> columns,
    std::vector<ColumnId>& ids) {
  const MutexLock lock(mutex_);
  const std::shared_ptr<const Resource> old = catalog_->FindResource(id);
  Resource resource = *old;
  for (const WantedColumn& wanted : columns) {
    auto column =
        std::ranges::find_if(resource.columns, [&](const ColumnSpec& spec) {
          return spec.role == wanted.role && spec.type == wanted.type &&
                 spec.name == wanted.name;
        });
    if (column == resource.columns.end()) {
      WEIR_RETURN_IF_ERROR(CheckRoom(resource, wanted));
      column = resource.columns.insert(
          column, {.id = static_cast<ColumnId>(resource.columns.size()),
                   .retired = true});
    }
    if (column->retired)
      *column = {.id = column->id,
                 .name = std::string(wanted.name),
                 .type = wanted.type,
                 .role = wanted.role,
                 .position = kLearnedPosition};
    ids.push_back(column->id);
  }
  return resource == *old ? old : PutLocked(std::move(resource));
}

std::shared_ptr<const Resource> LiveCatalog::PutLocked(Resource resource) {
  auto learned = std::make_shared<const Resource>(std::move(resource));
  // A scrape brings thousands of new measures at once. While nobody else holds
  // the catalog, they need no copy of it each.
  if (learned_ != catalog_ || catalog_.use_count() > 2)
    learned_ = std::make_shared<Catalog>(*catalog_);
  std::shared_ptr<Catalog> next = learned_;
  if (next->resources.insert_or_assign(learned->id, learned).second) {
    ids_[{learned->group, learned->name}] = learned->id;
    ++counts_[learned->group];
    ++next->next_id;
  }
  std::shared_ptr<const Schema>& entry = next->schemas[SchemaKey::Of(*learned)];
  const int64_t now = std::max(NowNanos(), entry ? entry->modified + 1 : 0);
  Schema changed = entry ? *entry : Schema{now};
  changed.modified = now;
  entry = std::make_shared<const Schema>(std::move(changed));
  catalog_ = std::move(next);
  return learned;
}

Source LiveCatalog::SourceFor(const std::string& declared,
                              const std::string& topic) {
  const MutexLock lock(mutex_);
  if (const Source* known = catalog_->FindSource(topic)) return *known;
  const Source& pattern = *catalog_->FindSource(declared);
  auto next = std::make_shared<Catalog>(*catalog_);
  next->sources.push_back({SourceId(next->sources.size() + 1),
                           NameFor(pattern, topic), topic, pattern.log,
                           pattern.merges_fields});
  next->sources.back().property_ids = pattern.property_ids;
  catalog_ = std::move(next);
  return catalog_->sources.back();
}

Status LiveCatalog::Edit(
    const std::function<StatusOr<Catalog>(const Catalog&)>& edit) {
  const MutexLock lock(mutex_);
  WEIR_ASSIGN_OR_RETURN(Catalog next, edit(*catalog_));
  ids_.clear();
  catalog_ = std::make_shared<const Catalog>(std::move(next));
  return OkStatus();
}

bool LiveCatalog::Replace(const std::shared_ptr<const Catalog>& expected,
                          std::shared_ptr<const Catalog> next) {
  const MutexLock lock(mutex_);
  if (catalog_ != expected) return false;
  ids_.clear();
  catalog_ = std::move(next);
  return true;
}

void LiveCatalog::ChangeSource(SourceId id,
                               const std::function<void(Source&)>& change) {
  const MutexLock lock(mutex_);
  auto next = std::make_shared<Catalog>(*catalog_);
  change(*std::ranges::find(next->sources, id, &Source::id));
  catalog_ = std::move(next);
}

}  // namespace weir
