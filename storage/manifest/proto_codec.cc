#include "storage/manifest/proto_codec.h"

namespace weir {

namespace {

using Origins = google::protobuf::RepeatedPtrField<v1::Origin>;

void ToProto(const std::map<SourcePartition, SourcePartitionRows>& origins,
             Origins& out) {
  for (const auto& [source_partition, origin] : origins) {
    v1::Origin& stored = *out.Add();
    stored.set_lane(source_partition);
    weir::ToProto(origin.offsets, *stored.mutable_offsets());
    stored.set_rows(origin.rows);
    stored.set_overwrites(origin.overwrites);
    stored.set_folded(origin.folded);
  }
}

std::map<SourcePartition, SourcePartitionRows> FromProto(
    const Origins& stored) {
  std::map<SourcePartition, SourcePartitionRows> origins;
  for (const v1::Origin& origin : stored)
    origins[SourcePartition(origin.lane())] = {
        OffsetsFromProto(origin.offsets()), origin.rows(), origin.overwrites(),
        origin.folded()};
  return origins;
}

}  // namespace

void ToProto(TimeRange range, v1::Range& out) {
  out.set_first(range.first);
  out.set_last(range.last);
}

TimeRange FromProto(const v1::Range& stored) {
  return {stored.first(), stored.last()};
}

void ToProto(OffsetSpan span, v1::Range& out) {
  out.set_first(span.first);
  out.set_last(span.last);
}

OffsetSpan OffsetsFromProto(const v1::Range& stored) {
  return {Offset(stored.first()), Offset(stored.last())};
}

void ToProto(const RangeSet<Offset>& set, v1::RangeSet& out) {
  for (const OffsetSpan span : set.ranges()) ToProto(span, *out.add_ranges());
}

RangeSet<Offset> OffsetsFromProto(const v1::RangeSet& stored) {
  RangeSet<Offset> set;
  for (const v1::Range& span : stored.ranges()) set.Add(OffsetsFromProto(span));
  return set;
}

void ToProto(const TimeSet& set, v1::RangeSet& out) {
  for (const TimeRange range : set.ranges()) ToProto(range, *out.add_ranges());
}

TimeSet FromProto(const v1::RangeSet& stored) {
  TimeSet set;
  for (const v1::Range& range : stored.ranges()) set.Add(FromProto(range));
  return set;
}

void ToProto(const PartInfo& part, v1::Part& out) {
  out.set_id(part.id);
  out.set_rows(part.rows);
  out.set_blocks(part.blocks);
  out.set_bytes(part.bytes);
  for (const auto& [resource, times] : part.spans) {
    v1::Part::Span& span = *out.add_spans();
    span.set_resource(resource);
    ToProto(times, *span.mutable_times());
  }
  ToProto(part.origins, *out.mutable_origins());
  out.mutable_tombstones()->Add(part.tombstones.begin(), part.tombstones.end());
  out.set_damage(part.damage);
  out.set_ranking_series(part.ranking_series);
}

PartInfo FromProto(const v1::Part& stored) {
  PartInfo part = {FileId(stored.id()), stored.rows(), stored.blocks(),
                   stored.bytes()};
  for (const v1::Part::Span& span : stored.spans())
    part.spans[ResourceId(span.resource())] = FromProto(span.times());
  part.origins = FromProto(stored.origins());
  for (const uint64_t id : stored.tombstones())
    part.tombstones.emplace_back(id);
  part.damage = stored.damage();
  part.ranking_series = stored.ranking_series();
  return part;
}

void ToProto(const Snapshot& snapshot, v1::Snapshot& out) {
  out.set_epoch(snapshot.epoch);
  for (const PartInfo& part : snapshot.parts) ToProto(part, *out.add_parts());
}

Snapshot FromProto(const v1::Snapshot& stored) {
  Snapshot snapshot = {FileId(stored.epoch())};
  for (const v1::Part& part : stored.parts())
    snapshot.parts.push_back(FromProto(part));
  return snapshot;
}

void ToProto(const Segment& segment, v1::Segment& out) {
  out.set_id(segment.id);
  out.set_group(segment.group);
  ToProto(segment.times, *out.mutable_times());
  for (const Snapshot& snapshot : segment.snapshots)
    ToProto(snapshot, *out.add_snapshots());
}

Segment FromProto(const v1::Segment& stored) {
  Segment segment = {FileId(stored.id()), stored.group(),
                     FromProto(stored.times())};
  for (const v1::Snapshot& snapshot : stored.snapshots())
    segment.snapshots.push_back(FromProto(snapshot));
  return segment;
}

void ToProto(SourcePartition source_partition,
             const PartitionProgress& partition, v1::Partition& stored) {
  stored.set_lane(source_partition);
  stored.set_next_offset(partition.next_offset);
  stored.set_end_offset(partition.end_offset);
  stored.set_rows(partition.rows);
  stored.set_rejected(partition.rejected);
  stored.set_lost(partition.lost);
  stored.set_first_offset(partition.first_offset);
  stored.set_log_start(partition.log_start);
  stored.set_last_offset(partition.last_record.offset);
  stored.set_last_hash(partition.last_record.hash);
  if (partition.last_record.leader_epoch != kNoLeaderEpoch)
    stored.set_last_leader_epoch(partition.last_record.leader_epoch);
  stored.set_log_id(partition.log_id.cluster);
  stored.set_topic_id(partition.log_id.topic);
  stored.set_problem(partition.problem);
  if (!partition.problem.empty()) stored.set_is_outage(partition.is_outage);
  stored.set_expired(partition.expired);
  stored.set_filtered(partition.filtered);
  stored.mutable_unmapped()->insert(partition.unmapped.counts.begin(),
                                    partition.unmapped.counts.end());
  for (const auto& [resource, state] : partition.changelogs) {
    v1::ChangelogState& out = (*stored.mutable_changelogs())[resource];
    out.set_truncated_end(state.truncated_end);
    out.set_truncated_position(state.truncated_position);
    out.set_gap_end(state.gap_end);
    out.set_reconciled_end(state.reconciled_end);
    out.set_has_unchanged(state.has_unchanged);
  }
}

PartitionProgress FromProto(const v1::Partition& stored) {
  ChangelogStates changelogs;
  for (const auto& [resource, state] : stored.changelogs())
    changelogs[ResourceId(resource)] = {
        Offset(state.truncated_end()), state.truncated_position(),
        Offset(state.gap_end()), Offset(state.reconciled_end()),
        state.has_unchanged()};
  return {Offset(stored.next_offset()),
          Offset(stored.end_offset()),
          stored.rows(),
          stored.rejected(),
          stored.lost(),
          Offset(stored.first_offset()),
          Offset(stored.log_start()),
          {Offset(stored.last_offset()), stored.last_hash(),
           stored.has_last_leader_epoch() ? stored.last_leader_epoch()
                                          : kNoLeaderEpoch},
          {stored.log_id(), stored.topic_id()},
          stored.problem(),
          stored.expired(),
          stored.filtered(),
          {{stored.unmapped().begin(), stored.unmapped().end()}},
          std::move(changelogs),
          // Format 1 marks an outage only by the start of its text.
          stored.has_is_outage() ? stored.is_outage()
                                 : stored.problem().starts_with(kOutagePrefix)};
}

void ToProto(const Progress& progress, v1::Progress& out) {
  ToProto(*progress.catalog, *out.mutable_catalog());
  for (const auto& [source_partition, partition] : progress.partitions)
    ToProto(source_partition, partition, *out.add_partitions());
  if (const ShardProgress& shard = progress.shard; shard.cluster_id != 0) {
    v1::ShardProgress& stored = *out.mutable_shard();
    stored.set_cluster_id(shard.cluster_id);
    stored.set_shard(shard.shard);
    stored.set_next_offset(shard.next_offset);
    stored.set_version(shard.version);
    stored.set_epoch(shard.epoch);
    stored.set_actions(shard.actions);
    stored.set_complete(shard.complete);
    stored.set_has_lost(shard.has_lost);
  }
  for (const auto& [rule, staleness] : progress.rules) {
    v1::Progress::Staleness& stored = (*out.mutable_rules())[rule];
    for (const TimeSet& level : staleness) ToProto(level, *stored.add_levels());
  }
}

Progress FromProto(const v1::Progress& stored) {
  Progress progress = {
      std::make_shared<const Catalog>(FromProto(stored.catalog()))};
  for (const v1::Partition& partition : stored.partitions())
    progress.partitions[SourcePartition(partition.lane())] =
        FromProto(partition);
  const v1::ShardProgress& shard = stored.shard();
  progress.shard = {
      shard.cluster_id(), ShardId(shard.shard()), Offset(shard.next_offset()),
      shard.version(),    shard.epoch(),          shard.actions(),
      shard.complete(),   shard.has_lost()};
  for (const auto& [rule, staleness] : stored.rules()) {
    for (const v1::RangeSet& level : staleness.levels())
      progress.rules[ResourceId(rule)].push_back(FromProto(level));
  }
  return progress;
}

void ToProto(const Tombstone& tombstone, v1::Tombstone& out) {
  out.set_id(tombstone.id);
  for (const auto& [source_partition, offsets] : tombstone.offsets)
    (*out.mutable_offsets())[source_partition] = offsets.Encode();
  ToProto(tombstone.schema, *out.mutable_resource());
  ToProto(tombstone.times, *out.mutable_times());
  ToProto(tombstone.filter, *out.mutable_filter());
  out.mutable_sources()->Add(tombstone.sources.begin(),
                             tombstone.sources.end());
  out.set_shard(tombstone.shard);
  out.set_shards(tombstone.shards);
  out.set_version(tombstone.version);
  for (const Value& text : tombstone.texts) ToProto(text, *out.add_texts());
  out.set_covers_imports(tombstone.covers_imports);
  out.set_reconciles(tombstone.reconciles);
  out.mutable_sources_of_any_group()->Add(
      tombstone.sources_of_any_group.begin(),
      tombstone.sources_of_any_group.end());
  out.set_texts_erased(tombstone.texts_erased);
  for (const auto& [source, ids] : tombstone.property_ids)
    ToProto(ids, (*out.mutable_property_ids())[source]);
}

StatusOr<Tombstone> FromProto(const v1::Tombstone& stored) {
  Tombstone tombstone = {FileId(stored.id()),
                         {},
                         FromProto(stored.resource()),
                         FromProto(stored.times()),
                         FromProto(stored.filter()),
                         {stored.sources().begin(), stored.sources().end()},
                         ShardId(stored.shard()),
                         stored.shards(),
                         stored.version()};
  for (const v1::Value& text : stored.texts())
    tombstone.texts.push_back(FromProto(text));
  tombstone.covers_imports = stored.covers_imports();
  tombstone.reconciles = stored.reconciles();
  tombstone.sources_of_any_group = {stored.sources_of_any_group().begin(),
                                    stored.sources_of_any_group().end()};
  tombstone.texts_erased = stored.texts_erased();
  for (const auto& [source, ids] : stored.property_ids())
    tombstone.property_ids[SourceId(source)] = FromProto(ids);
  // Format 1 has the values of a delete as they were typed.
  if (tombstone.texts.empty() && !tombstone.filter.is_trivial())
    tombstone.PrepareDelete();
  for (const auto& [source_partition, bytes] : stored.offsets()) {
    std::optional<OffsetSet> offsets = OffsetSet::Decode(bytes);
    if (!offsets) return DataLoss("a tombstone cannot be decoded");
    tombstone.offsets[SourcePartition(source_partition)] = *std::move(offsets);
  }
  return tombstone;
}

void ToProto(const Manifest& manifest, v1::Root& out) {
  out.set_store_id(manifest.store_id);
  out.set_commit(manifest.commit);
  out.set_committed_at(manifest.committed_at);
  out.set_next_id(manifest.next_id);
  ToProto(manifest.progress, *out.mutable_progress());
  for (const DeadLetterFile& file : manifest.dead_letter_files) {
    v1::DeadLetterFile& stored = *out.add_dead_letter_files();
    stored.set_id(file.id);
    stored.set_size(file.size);
    stored.set_detail(static_cast<uint32_t>(file.detail));
    ToProto(file.origins, *stored.mutable_origins());
  }
  for (const auto& [id, tombstone] : manifest.tombstones)
    ToProto(*tombstone, *out.add_tombstones());
  out.mutable_kept_from()->insert(manifest.kept_from.begin(),
                                  manifest.kept_from.end());
  for (const auto& [resource, ids] : manifest.filled_columns)
    (*out.mutable_filled_columns())[resource].mutable_ids()->Add(ids.begin(),
                                                                 ids.end());
}

StatusOr<Manifest> FromProto(const v1::Root& stored) {
  Manifest manifest = {stored.store_id(), stored.commit(),
                       stored.committed_at(), FileId(stored.next_id()),
                       FromProto(stored.progress())};
  for (const v1::DeadLetterFile& file : stored.dead_letter_files())
    manifest.dead_letter_files.push_back(
        {FileId(file.id()), file.size(),
         static_cast<DeadLetterFile::Detail>(file.detail()),
         FromProto(file.origins())});
  for (const v1::Tombstone& one : stored.tombstones()) {
    WEIR_ASSIGN_OR_RETURN(Tombstone tombstone, FromProto(one));
    manifest.tombstones[FileId(one.id())] =
        std::make_shared<const Tombstone>(std::move(tombstone));
  }
  for (const auto& [group, time] : stored.kept_from())
    manifest.kept_from[group] = time;
  for (const auto& [resource, columns] : stored.filled_columns())
    manifest.filled_columns[ResourceId(resource)] = {columns.ids().begin(),
                                                     columns.ids().end()};
  return manifest;
}

}  // namespace weir
