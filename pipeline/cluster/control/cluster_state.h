#ifndef WEIR_PIPELINE_CLUSTER_CONTROL_CLUSTER_STATE_H_
#define WEIR_PIPELINE_CLUSTER_CONTROL_CLUSTER_STATE_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/base/shard_id.h"
#include "storage/manifest/manifest.h"
#include "storage/model/offset.h"
#include "weir/v1/cluster.pb.h"

namespace weir::v1 {
class ReadBarrier;
}  // namespace weir::v1

namespace weir {

// A change to stored rows that every replica applies, in the order of the
// control topic.
struct Action {
  // The rows that a delete removes, or the offsets that a replay replaces.
  std::shared_ptr<const Tombstone> tombstone;
  // Null for a delete.
  std::shared_ptr<const v1::Action::Replay> replay;
};

void ToProto(const Action& action, v1::Action& out);
StatusOr<Action> FromProto(const v1::Action& stored);

// The result of the control topic's records. Every node comes to the same state
// at each version. A state that is shared between threads never changes.
//
// `settings.epoch()` counts the changes after which stores must be opened again
// and records decoded anew, such as those of a schema. A floor is an offset
// from which reading starts, after `weir reset` or with `start: latest`.
struct ClusterState {
  // Returns the deletes among the actions from `first` to before `end`. Their
  // keys are indexes into `actions`, not IDs of any store.
  Tombstones Deletes(size_t first = 0, size_t end = SIZE_MAX) const;
  // Returns each source partition that has a floor, as if it had been read up
  // to that floor.
  Partitions Floors() const;
  // Returns the offset in the shard topic that the shard was reset to, if any.
  std::optional<Offset> ShardFloor(ShardId shard) const;
  // Returns whether decoders read the source partition. They do not read those
  // of imports, of former sources and of earlier generations.
  bool Decodes(SourcePartition source_partition) const;
  // Returns the names of each shard's owners, indexed by shard.
  std::vector<std::vector<std::string>> Owners() const;
  // Returns the nodes' addresses by name. It includes the nodes that have been
  // removed and may still hold a shard.
  std::map<std::string, std::string> Addresses() const;

  // The number of control records that have been applied. It is 0 until the
  // cluster is founded.
  uint64_t version = 0;
  std::shared_ptr<const Catalog> catalog = std::make_shared<const Catalog>();
  v1::ClusterSettings settings;
  // All actions since the cluster was founded.
  std::vector<Action> actions;
};

// Returns the barrier that a replica reaches once it has the state's catalog
// and has applied all its actions.
v1::ReadBarrier ReadBarrierOf(const ClusterState& state);

// Returns the control record that turns `before` into `after`, or nothing if
// they are the same. Requires: `after` began as a copy of `before`, and still
// has all its actions.
std::optional<v1::ControlRecord> Difference(const ClusterState& before,
                                            const ClusterState& after);

// Applies `record` to `state`, which increments the version. Requires: the
// record's base version is the state's version.
Status Apply(const v1::ControlRecord& record, ClusterState& state);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CONTROL_CLUSTER_STATE_H_
