#ifndef WEIR_PIPELINE_CLUSTER_CONTROL_CLUSTER_STATE_H_
#define WEIR_PIPELINE_CLUSTER_CONTROL_CLUSTER_STATE_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "storage/manifest/manifest.h"
#include "weir/v1/cluster.pb.h"

namespace weir::v1 {
class ReadBarrier;
}  // namespace weir::v1

namespace weir {

// A delete, or with `replay` the swap of a replay.
struct Action {
  std::shared_ptr<const Tombstone> tombstone;
  std::shared_ptr<const v1::Action::Replay> replay;
};

void ToProto(const Action& action, v1::Action& out);
StatusOr<Action> FromProto(const v1::Action& stored);

// What the records of the control topic have led to. Every node comes to the
// same at each version. Once shared it does not change.
struct ClusterState {
  // Those of the actions from `first` to before `end`, under IDs of no store.
  Tombstones Deletes(size_t first = 0, size_t end = SIZE_MAX) const;
  // Each source partition that has a floor, as if it had been read up to there.
  Partitions Floors() const;
  // The offset in the shard topic that the shard has been reset to, if any.
  std::optional<int64_t> ShardFloor(uint32_t shard) const;
  // False for the source partitions of imports, former sources and earlier
  // generations.
  bool Decodes(SourcePartition source_partition) const;
  // By shard.
  std::vector<std::vector<std::string>> Owners() const;
  // By name, with the former nodes.
  std::map<std::string, std::string> Addresses() const;

  // 0 until the cluster is founded.
  uint64_t version = 0;
  std::shared_ptr<const Catalog> catalog = std::make_shared<const Catalog>();
  v1::ClusterSettings settings;
  std::vector<Action> actions;
};

// The state's version and actions.
v1::ReadBarrier ReadBarrierOf(const ClusterState& state);

// The record that leads from one to the other, or nothing if they are the same.
// Requires: `after` began as a copy of `before`, and has only gained actions.
std::optional<v1::ControlRecord> Difference(const ClusterState& before,
                                            const ClusterState& after);

// Requires: the record's base is the state's version.
Status Apply(const v1::ControlRecord& record, ClusterState& state);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CONTROL_CLUSTER_STATE_H_
