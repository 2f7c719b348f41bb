#include "query-svc/banyandb/group_api.h"

#include <map>
#include <set>

#include "weir/v1/submit.pb.h"

namespace weir {

namespace {

Status ListContent(const Catalog& catalog, const std::string& group,
                   database::SchemaInfo& info) {
  WEIR_RETURN_IF_ERROR(catalog.GetGroup(group).status());
  for (const auto& [kind, names] :
       {std::pair(SchemaKind::kMeasure, info.mutable_measures()),
        {SchemaKind::kStream, info.mutable_streams()},
        {SchemaKind::kTrace, info.mutable_traces()},
        {SchemaKind::kProperty, info.mutable_properties()},
        {SchemaKind::kRule, info.mutable_topn_aggregations()},
        {SchemaKind::kIndexRule, info.mutable_index_rules()},
        {SchemaKind::kBinding, info.mutable_index_rule_bindings()}}) {
    for (const auto& [key, schema] : catalog.SchemasOf(group, kind))
      *names->Add() = key.name;
  }
  return OkStatus();
}

template <typename Info>
void Count(int64_t rows, const PartInfo& part, Info& info) {
  info.set_data_count(info.data_count() + rows);
  info.set_data_size_bytes(info.data_size_bytes() +
                           static_cast<int64_t>(part.bytes));
}

void AddSegment(const SegmentParts& parts, database::SegmentInfo& info) {
  const Segment& segment = *parts.segment;
  const std::string dir = segment.Dir();
  info.set_segment_id(dir.substr(dir.rfind('/') + 1));
  info.set_time_range_start(FormatTime(segment.times.first));
  info.set_time_range_end(
      FormatTime(ClampTime(Int128{segment.times.last} + 1)));
  for (uint32_t id = info.shard_info_size();
       id < (parts.shard ? parts.shard->value() + 1 : segment.shards()); ++id)
    info.add_shard_info()->set_shard_id(id);
  for (Slot slot = 0; slot < segment.snapshots.size(); ++slot) {
    for (const PartInfo& part : segment.snapshots[slot].parts) {
      if (slot < kFirstShardSlot) {
        Count(slot == kIndexSlot
                  ? static_cast<int64_t>(part.rows - part.ranking_series)
                  : 0,
              part, *info.mutable_series_index_info());
        continue;
      }
      database::ShardInfo& shard = *info.mutable_shard_info(static_cast<int>(
          parts.shard.value_or(ShardId(slot - kFirstShardSlot))));
      // Rankings have no origin.
      int64_t rows = 0;
      for (const auto& [source_partition, origin] : part.origins)
        rows += static_cast<int64_t>(origin.rows);
      Count(rows, part, shard);
      shard.set_part_count(shard.part_count() + 1);
      shard.set_file_part_count(shard.file_part_count() + parts.on_disk);
    }
  }
}

}  // namespace

Status DeleteGroup(Call& call,
                   const database::GroupRegistryServiceDeleteRequest& request,
                   database::GroupRegistryServiceDeleteResponse& response) {
  WEIR_ASSIGN_OR_RETURN(const auto catalog, call.ReadCatalog());
  WEIR_RETURN_IF_ERROR(
      ListContent(*catalog, request.group(), *response.mutable_schema_info()));
  if (request.dry_run()) return OkStatus();
  v1::Submission submission;
  v1::SchemaChange& change = *submission.mutable_schema_change();
  change.set_action(v1::SchemaChange::DELETE);
  change.set_group(request.group());
  change.set_force(request.force());
  change.set_data_only(request.data_only());
  v1::Receipt receipt;
  WEIR_RETURN_IF_ERROR(call.Submit(submission, receipt));
  response.set_delete_time(receipt.mod_revision());
  response.set_mod_revision(receipt.mod_revision());
  return OkStatus();
}

Status InspectGroup(Call& call,
                    const database::GroupRegistryServiceInspectRequest& request,
                    database::GroupRegistryServiceInspectResponse& response) {
  WEIR_ASSIGN_OR_RETURN(const auto shards, call.Open({}));
  WEIR_RETURN_IF_ERROR(ListContent(shards->catalog(), request.group(),
                                   *response.mutable_schema_info()));
  std::map<int64_t, database::SegmentInfo> segments;
  int64_t bytes = 0;
  WEIR_ASSIGN_OR_RETURN(const std::vector<SegmentParts> found,
                        shards->ListSegments(request.group()));
  for (const SegmentParts& parts : found) {
    AddSegment(parts, segments[parts.segment->times.first]);
    for (const auto& snapshot : parts.segment->snapshots) {
      for (const PartInfo& part : snapshot.parts)
        bytes += static_cast<int64_t>(part.bytes);
    }
  }
  database::DataInfo& data = *response.add_data_info();
  data.set_data_size_bytes(bytes);
  for (auto& [start, info] : segments)
    *data.add_segment_info() = std::move(info);
  return Describe(shards->catalog(), {request.group()},
                  *response.mutable_group());
}

Status ReportDeletion(Call& call,
                      const database::GroupRegistryServiceQueryRequest& request,
                      database::GroupRegistryServiceQueryResponse& response) {
  WEIR_ASSIGN_OR_RETURN(const auto current, call.ReadCatalog());
  return Describe(*current, {request.group(), SchemaKind::kDeletion},
                  *response.mutable_task());
}

Status RequestSnapshot(Call& call, const database::SnapshotRequest& request,
                       database::SnapshotResponse& response) {
  std::set<common::Catalog> catalogs;
  WEIR_ASSIGN_OR_RETURN(const auto current, call.ReadCatalog());
  for (const Group& group : current->groups) {
    if (request.groups().empty()) catalogs.insert(CatalogOf(group.kind));
  }
  for (const database::SnapshotRequest::Group& wanted : request.groups()) {
    const StatusOr<const Group*> group = current->GetGroup(wanted.group());
    if (group.ok()) {
      catalogs.insert(CatalogOf((*group)->kind));
      continue;
    }
    database::Snapshot& failed = *response.add_snapshots();
    failed.set_catalog(wanted.catalog());
    failed.set_error(Cat(group.status().message()));
  }
  if (catalogs.empty()) return OkStatus();
  v1::Submission submission;
  submission.set_snapshot(true);
  v1::Receipt receipt;
  WEIR_RETURN_IF_ERROR(call.Submit(submission, receipt));
  for (const common::Catalog catalog : catalogs) {
    database::Snapshot& snapshot = *response.add_snapshots();
    snapshot.set_catalog(catalog);
    snapshot.set_name(receipt.snapshot());
  }
  return OkStatus();
}

}  // namespace weir
