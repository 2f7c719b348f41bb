#include "pipeline/cluster/control/cluster_state.h"

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <span>
#include <utility>

#include "common/base/status.h"
#include "storage/catalog/placement.h"
#include "storage/fs/chunk_file.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/peer.pb.h"

namespace weir {
namespace {

// Takes out of `after` what `before` has too. Returns the keys that only
// `before` has.
template <typename Map>
std::vector<typename Map::key_type> KeepChanged(const Map& before, Map& after) {
  std::vector<typename Map::key_type> dropped;
  for (const auto& [key, entry] : before) {
    const auto now = after.find(key);
    if (now == after.end()) {
      dropped.push_back(key);
    } else if (now->second == entry) {
      after.erase(now);
    }
  }
  return dropped;
}

}  // namespace

void ToProto(const Action& action, v1::Action& out) {
  ToProto(*action.tombstone, *out.mutable_tombstone());
  if (action.replay != nullptr) *out.mutable_replay() = *action.replay;
}

StatusOr<Action> FromProto(const v1::Action& stored) {
  WEIR_ASSIGN_OR_RETURN(Tombstone tombstone, FromProto(stored.tombstone()));
  return Action{
      std::make_shared<const Tombstone>(std::move(tombstone)),
      stored.has_replay()
          ? std::make_shared<const v1::Action::Replay>(stored.replay())
          : nullptr};
}

Tombstones ClusterState::Deletes(size_t first, size_t end) const {
  Tombstones deletes;
  for (size_t i = first; i < std::min(end, actions.size()); ++i) {
    if (actions[i].replay == nullptr) deletes[FileId(i)] = actions[i].tombstone;
  }
  return deletes;
}

bool ClusterState::Decodes(SourcePartition source_partition) const {
  const Source* const source = catalog->FindSource(SourceOf(source_partition));
  return source != nullptr && !source->retired &&
         source_partition ==
             CurrentSourcePartition(Floors(), source->id,
                                    PartitionOf(source_partition));
}

Partitions ClusterState::Floors() const {
  Partitions floors;
  for (const auto& [source_partition, floor] : settings.floors())
    floors[SourcePartition(source_partition)] = {
        .next_offset = Offset(floor.offset()),
        .first_offset = Offset(floor.offset())};
  return floors;
}

std::optional<Offset> ClusterState::ShardFloor(ShardId shard) const {
  const auto floor = settings.shard_floors().find(shard);
  if (floor == settings.shard_floors().end()) return std::nullopt;
  return Offset(floor->second);
}

std::vector<std::vector<std::string>> ClusterState::Owners() const {
  std::vector<std::string> nodes;
  for (const auto& [name, address] : settings.nodes()) nodes.push_back(name);
  return PlaceShards(nodes, settings.shards(), settings.replicas());
}

std::map<std::string, std::string> ClusterState::Addresses() const {
  std::map<std::string, std::string> all(settings.nodes().begin(),
                                         settings.nodes().end());
  all.insert(settings.former_nodes().begin(), settings.former_nodes().end());
  return all;
}

v1::ReadBarrier ReadBarrierOf(const ClusterState& state) {
  v1::ReadBarrier barrier;
  barrier.set_version(state.version);
  barrier.set_actions(state.actions.size());
  return barrier;
}

std::optional<v1::ControlRecord> Difference(const ClusterState& before,
                                            const ClusterState& after) {
  v1::ControlRecord record;
  if (!google::protobuf::util::MessageDifferencer::Equivalent(before.settings,
                                                              after.settings))
    *record.mutable_settings() = after.settings;
  if (after.catalog != before.catalog) {
    Catalog changed = *after.catalog;
    for (const ResourceId id :
         KeepChanged(before.catalog->resources, changed.resources))
      record.add_dropped_resources(id);
    for (const SchemaKey& key :
         KeepChanged(before.catalog->schemas, changed.schemas)) {
      v1::Schema& dropped = *record.add_dropped_schemas();
      dropped.set_group(key.group);
      dropped.set_kind(static_cast<uint32_t>(key.kind));
      dropped.set_name(key.name);
    }
    ToProto(changed, *record.mutable_catalog());
  }
  for (const Action& action :
       std::span(after.actions).subspan(before.actions.size()))
    ToProto(action, *record.add_actions());
  if (record.ByteSizeLong() == 0) return std::nullopt;
  record.set_format(kFormatVersion);
  record.set_base(before.version);
  record.set_cluster_id(after.settings.cluster_id());
  return record;
}

Status Apply(const v1::ControlRecord& record, ClusterState& state) {
  WEIR_RETURN_IF_ERROR(
      CheckFormatVersion(record.format(), "a record of the control topic"));
  for (v1::Action stored : record.actions()) {
    stored.mutable_tombstone()->set_version(record.base() + 1);
    WEIR_ASSIGN_OR_RETURN(state.actions.emplace_back(), FromProto(stored));
  }
  if (record.has_settings()) state.settings = record.settings();
  if (record.has_catalog()) {
    Catalog next = FromProto(record.catalog());
    next.resources.insert(state.catalog->resources.begin(),
                          state.catalog->resources.end());
    next.schemas.insert(state.catalog->schemas.begin(),
                        state.catalog->schemas.end());
    for (const uint32_t id : record.dropped_resources())
      next.resources.erase(ResourceId(id));
    for (const v1::Schema& key : record.dropped_schemas())
      next.schemas.erase(
          {key.group(), static_cast<SchemaKind>(key.kind()), key.name()});
    state.catalog = std::make_shared<const Catalog>(std::move(next));
  }
  ++state.version;
  return OkStatus();
}

}  // namespace weir
