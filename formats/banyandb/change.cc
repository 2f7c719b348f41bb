#include "formats/banyandb/change.h"

#include <algorithm>

#include "banyandb/database/v1/group.pb.h"
#include "common/base/text.h"
#include "formats/banyandb/definitions.h"
#include "weir/v1/submit.pb.h"

namespace weir {

namespace {

// Every commit writes the catalog, and this keeps it to a few megabytes.
constexpr size_t kMaxSchemas = 65536;
constexpr size_t kMaxMessageBytes = 256 << 10;
constexpr size_t kMaxDeletionReports = 64;

bool HasRows(SchemaKind kind) { return kind <= SchemaKind::kProperty; }

// Learned measures have their group's `max_measures` instead.
size_t CountDefinedSchemas(const Catalog& catalog) {
  return catalog.schemas.size() -
         std::ranges::count_if(catalog.resources, [](const auto& entry) {
           return entry.second->learned;
         });
}

Status CheckNotInConfig(const SchemaKey& key, const Schema& entry) {
  return entry.in_config
             ? FailedPrecondition(
                   key.Describe(),
                   " is declared in the config file; change it there")
             : OkStatus();
}

Status Put(const v1::SchemaChange& change, CatalogEditor& editor,
           PlannedChange& planned) {
  const Catalog& catalog = editor.catalog();
  const SchemaKey& key = planned.key;
  const bool is_group = key.kind == SchemaKind::kGroup;
  if (key.group.empty() || (!is_group && key.name.empty()))
    return InvalidArgument("metadata needs ",
                           is_group ? "a name" : "a group and a name");
  if (!is_group) WEIR_RETURN_IF_ERROR(catalog.GetGroup(key.group).status());
  int64_t before = 0;
  if (change.action() == v1::SchemaChange::UPDATE) {
    WEIR_ASSIGN_OR_RETURN(const Schema* old, catalog.GetSchema(key));
    WEIR_RETURN_IF_ERROR(CheckNotInConfig(key, *old));
    before = old->modified;
  } else if (catalog.FindSchema(key) != nullptr) {
    return AlreadyExists(key.Describe(), " exists already");
  } else if (CountDefinedSchemas(catalog) >= kMaxSchemas) {
    return FailedPrecondition("the catalog has its limit of ", kMaxSchemas,
                              " schemas");
  }
  const std::unique_ptr<google::protobuf::Message> message =
      NewMessage(key.kind);
  if (change.message().size() > kMaxMessageBytes ||
      !message->ParseFromString(change.message()))
    return InvalidArgument(key.Describe(),
                           " is nested too deep, or over the limit of ",
                           FormatBytes(kMaxMessageBytes));
  ClearRevisions(*message);
  WEIR_RETURN_IF_ERROR(Define(key, *message, editor));
  planned.revision = catalog.FindSchema(key)->modified;
  planned.changes_anything = planned.revision != before;
  planned.needs_pause = before != 0 && HasRows(key.kind);
  return OkStatus();
}

void Report(const std::string& group, const database::GroupDeletionTask& task,
            CatalogEditor& editor) {
  const SchemaKey key = {group, SchemaKind::kDeletion};
  editor.Drop(key);
  std::vector<std::pair<int64_t, SchemaKey>> reports;
  for (const auto& [other, entry] : editor.catalog().schemas) {
    if (other.kind == SchemaKind::kDeletion)
      reports.emplace_back(entry->created, other);
  }
  if (reports.size() >= kMaxDeletionReports)
    editor.Drop(std::ranges::min(reports).second);
  editor.PutEntry(key, {.message = task.SerializeAsString()});
}

Status DeleteGroup(const v1::SchemaChange& change, const SegmentList& segments,
                   CatalogEditor& editor) {
  const std::string& group = change.group();
  database::GroupDeletionTask task;
  task.set_current_phase(database::GroupDeletionTask::PHASE_COMPLETED);
  for (const auto& [key, entry] : editor.catalog().schemas) {
    if (key.group != group || key.name.empty()) continue;
    if (!change.force())
      return FailedPrecondition("group ", Quote(group), " holds ",
                                SchemaKindName(key.kind), ' ', Quote(key.name),
                                "; set `force` to delete all that it holds");
    ++(*task.mutable_total_counts())[std::string(SchemaKindName(key.kind))];
  }
  int64_t bytes = 0;
  ForEachPart(SegmentsOf(segments, group),
              [&](const Segment&, Slot, const PartInfo& part) {
                bytes += static_cast<int64_t>(part.bytes);
              });
  task.set_total_data_size_bytes(bytes);
  task.set_deleted_data_size_bytes(bytes);
  if (!change.data_only()) {
    *task.mutable_deleted_counts() = task.total_counts();
    editor.Drop({group});
  }
  Report(group, task, editor);
  return OkStatus();
}

Status Delete(const v1::SchemaChange& change, const SegmentList& segments,
              CatalogEditor& editor, PlannedChange& planned) {
  const SchemaKey& key = planned.key;
  const bool is_group = key.kind == SchemaKind::kGroup;
  const StatusOr<const Schema*> entry = editor.catalog().GetSchema(key);
  // Only the other responses can say that there was nothing.
  if (!entry.ok()) return is_group ? entry.status() : OkStatus();
  if (!change.data_only()) WEIR_RETURN_IF_ERROR(CheckNotInConfig(key, **entry));
  for (const auto& [id, resource] : editor.catalog().resources) {
    if (resource->kind != Kind::kRanking &&
        (is_group ? resource->group == key.group
                  : SchemaKey::Of(*resource) == key))
      planned.emptied.push_back(resource);
  }
  planned.changes_anything = true;
  planned.needs_pause = HasRows(key.kind);
  if (is_group) return DeleteGroup(change, segments, editor);
  editor.Drop(key);
  return OkStatus();
}

}  // namespace

StatusOr<PlannedChange> PlanChange(const Catalog& catalog,
                                   const SegmentList& segments,
                                   const v1::SchemaChange& change,
                                   int64_t now) {
  if (change.kind() >= static_cast<uint32_t>(SchemaKind::kDeletion))
    return InvalidArgument("there is no registry of that kind");
  PlannedChange planned = {
      {change.group(), static_cast<SchemaKind>(change.kind()), change.name()}};
  CatalogEditor editor(catalog, now);
  if (change.action() == v1::SchemaChange::DELETE) {
    WEIR_RETURN_IF_ERROR(Delete(change, segments, editor, planned));
    planned.revision = planned.changes_anything ? now : 0;
  } else {
    WEIR_RETURN_IF_ERROR(Put(change, editor, planned));
  }
  WEIR_ASSIGN_OR_RETURN(planned.catalog, editor.Finish());
  return planned;
}

}  // namespace weir
