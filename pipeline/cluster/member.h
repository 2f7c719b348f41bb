#ifndef WEIR_PIPELINE_CLUSTER_MEMBER_H_
#define WEIR_PIPELINE_CLUSTER_MEMBER_H_

#include <atomic>
#include <memory>

#include "common/base/mutex.h"
#include "pipeline/cluster/exchange/decoders.h"
#include "pipeline/cluster/member_config.h"
#include "pipeline/cluster/replica/replica_set.h"
#include "pipeline/cluster/write_gate.h"
#include "pipeline/writes/handlers.h"
#include "pipeline/writes/property_change.h"

namespace weir {

// A node of a cluster under one reading of its config. Its parts are
// thread-safe.
struct Member {
  // `home` is the node's own port, and must outlive this.
  Member(MemberConfig from, IngesterPort& home);

  // Runs all threads until `stop` is set, the end is reached or something fails
  // that will not pass. Requires: called once, after `control` is loaded.
  Status Run(const StopFlag& stop);

  NodeContext context() {
    return {config.cluster, config.ingester, *log, control};
  }
  // FailedPrecondition unless the node has the cluster's sources.
  Status CheckConfig(const ClusterState& state) const {
    return CheckCanDecode(state, config.cluster.node, config.digest);
  }

  const MemberConfig config;
  IngesterPort& port;
  const std::unique_ptr<Log> log;
  ControlLog control;
  Peers peers;
  ClusterMonitor monitor;
  ReplicaSet replicas;
  Decoders decoders;
  Handlers handlers;
  WriteGate write_gate{control};
  PropertyLocks property_locks;
  Mutex snapshot_mutex;
  // Whether the cluster has this node's config, as far as it ever will.
  std::atomic<bool> joined = false;
  // Whether its replicas have been started.
  std::atomic<bool> tended = false;
  // Ends Run(), and the calls that use the member.
  StopFlag closing;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_MEMBER_H_
