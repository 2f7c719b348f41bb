#ifndef WEIR_PIPELINE_CLUSTER_MEMBER_H_
#define WEIR_PIPELINE_CLUSTER_MEMBER_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include "pipeline/cluster/cluster_recorder.h"
#include "pipeline/cluster/exchange/decoders.h"
#include "pipeline/cluster/replica/replica_set.h"
#include "pipeline/cluster/write_gate.h"
#include "pipeline/runtime/node.h"
#include "pipeline/runtime/session.h"

namespace weir {

// Locks the data directory for a node of a cluster, as Node::Lock() describes.
// The node takes calls only while Node::Run() runs.
StatusOr<std::unique_ptr<Node>> LockClusterNode(NodeConfig config,
                                                Node::Loader load);

// The session of a node of a cluster, under one reading of its config. Rows go
// from the sources through the shard topic to the replicas of all nodes.
// Thread-safe, and so are its public parts.
class Member final : public Session, private Visibility {
 public:
  // `home` is the node's own port, and must outlive the member.
  Member(const NodeConfig& config, IngesterPort& home);

  NodeContext context() {
    return {config().cluster, config().ingester, log(), control};
  }

  // Returns FailedPrecondition unless this node has the cluster's sources.
  Status CheckConfig(const ClusterState& state) const {
    return CheckCanDecode(state, config().cluster.node, config().digest);
  }

  // Runs the part of ChangeProperty() that belongs on the property's replica.
  // Returns a serialized Receipt.
  StatusOr<std::string> ChangePropertyIn(OpenShard& shard,
                                         const v1::PropertyChange& change,
                                         const StopFlag& stop);

  Handlers& handlers() override { return handlers_; }
  ChangeRecorder& recorder() override { return recorder_; }
  Visibility& visibility() override { return *this; }
  // Requires: `control` is loaded.
  Status Run(const StopFlag& stop) override;
  bool IsReady() const override { return replicas_started_; }
  Status CheckWritable() const override;
  void AwaitConfigApplied(const StopFlag& stop) override;
  bool Leads() const override { return decoders.leads(); }
  StatusOr<LogEnds> FindSourceEnds() override;
  Status ChangeProperty(const v1::PropertyChange& change, const StopFlag& stop,
                        v1::Receipt& receipt) override;
  Status SnapshotAllShards(const std::string& name,
                           const StopFlag& stop) override;
  void ForEachEngine(const std::function<void(Engine&)>& visit) override;
  Status RunOnStores(const v1::AdminRequest& request,
                     const StoreCommand& command, const StopFlag& stop,
                     v1::AdminReply& reply) override;
  Status Ask(const v1::PeerRequest& request, const StopFlag& stop,
             v1::PeerResponse& response) override;
  Status ResetShard(const v1::AdminRequest& request, const StopFlag& stop,
                    v1::AdminReply& reply) override;

  ControlLog control;
  Peers peers;
  ClusterMonitor monitor;
  ReplicaSet replicas;
  Decoders decoders;
  WriteGate write_gate{control, closing()};

 private:
  class Runner;

  Status AwaitVisible(const LogEnds& ends, const StopFlag& stop) override;
  StatusOr<Partitions> VisibleProgress(const StopFlag& stop) override;
  PublishStep NewPublishStep(const Publication& publication) override;

  IngesterPort& home_;
  Handlers handlers_;
  ClusterRecorder recorder_{*this};
  // Whether JoinCluster() has succeeded.
  std::atomic<bool> joined_ = false;
  std::atomic<bool> replicas_started_ = false;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_MEMBER_H_
