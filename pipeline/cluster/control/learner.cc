#include "pipeline/cluster/control/learner.h"

#include <algorithm>
#include <span>
#include <string_view>
#include <utility>

#include <string>
#include "common/base/status.h"
#include "common/base/text.h"

namespace weir {
namespace {

// Whether rows of `narrow` mean the same under `wide`.
bool Includes(const Resource& wide, const Resource& narrow) {
  return wide.group == narrow.group && wide.name == narrow.name &&
         wide.kind == narrow.kind &&
         wide.columns.size() >= narrow.columns.size() &&
         std::ranges::all_of(narrow.columns, [&](const ColumnSpec& column) {
           return column.retired || column == wide.columns[column.id];
         });
}

constexpr ErrorDetail kStaleCatalog("stale_catalog");

Status StaleCatalog(const std::string& message) {
  return kStaleCatalog.Attach(absl::AbortedError(message));
}

Status Conflict(std::string_view name) {
  return StaleCatalog(Cat("another node has changed ", Quote(name), " first"));
}

}  // namespace

bool IsStaleCatalog(const Status& status) { return kStaleCatalog.IsIn(status); }

Status JoinLearned(const Catalog& base, const Catalog& own,
                   std::shared_ptr<const Catalog>& shared) {
  if (&own == &base) return OkStatus();
  Catalog next = *shared;
  bool changed = false;
  for (const auto& [id, resource] : own.resources) {
    const std::shared_ptr<const Resource> old = base.FindResource(id);
    const std::shared_ptr<const Resource> theirs = shared->FindResource(id);
    if (resource == old || (theirs != nullptr && Includes(*theirs, *resource)))
      continue;
    const SchemaKey key = SchemaKey::Of(*resource);
    const bool fits = theirs != nullptr
                          ? Includes(*resource, *theirs) &&
                                (old == nullptr || Includes(*theirs, *old))
                          : id >= shared->next_id &&
                                shared->FindSchema(key) == nullptr &&
                                shared->FindGroup(resource->group) != nullptr;
    if (!fits) return Conflict(resource->name);
    next.resources[id] = resource;
    next.schemas[key] = own.schemas.at(key);
    next.next_id = std::max(next.next_id, id + 1);
    changed = true;
  }
  for (const Source& source :
       std::span(own.sources).subspan(base.sources.size())) {
    if (const Source* const theirs = next.FindSource(source.id)) {
      if (theirs->topic != source.topic || theirs->name != source.name)
        return Conflict(source.topic);
      continue;
    }
    if (next.FindSource(source.topic) != nullptr) return Conflict(source.topic);
    next.sources.push_back(source);
    changed = true;
  }
  if (changed) shared = std::make_shared<const Catalog>(std::move(next));
  return OkStatus();
}

StatusOr<uint64_t> Learner::Share(const StopFlag& stop) {
  const MutexLock lock(mutex_);
  const std::shared_ptr<const Catalog> own = catalog_.current();
  ControlLog::State state = control_.state();
  if (const Catalog& base = *base_; own != base_) {
    WEIR_ASSIGN_OR_RETURN(state, control_.Change(
                                     [&](ClusterState& next) {
                                       return JoinLearned(base, *own,
                                                          next.catalog);
                                     },
                                     stop));
  }
  // Decoders cannot follow the changes of a new epoch.
  if (state->settings.epoch() == epoch_ &&
      (own == state->catalog || catalog_.Replace(own, state->catalog))) {
    base_ = state->catalog;
    version_ = state->version;
  }
  return state->version;
}

Status Learner::AwaitVersion(uint64_t version, const StopFlag& stop) {
  while (version_ < version) {
    WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                          control_.AwaitVersion(version, stop));
    if (state->settings.epoch() != epoch_)
      return StaleCatalog("a schema has changed");
    WEIR_RETURN_IF_ERROR(Share(stop).status());
  }
  return OkStatus();
}

}  // namespace weir
