#ifndef WEIR_COMMON_RPC_PEERS_H_
#define WEIR_COMMON_RPC_PEERS_H_

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "common/base/mutex.h"
#include "common/rpc/cluster_config.h"
#include "common/rpc/ingester_port.h"

namespace weir {

// Clients for the internal ports of a cluster's nodes, made on first use and
// then kept. Thread-safe.
class Peers {
 public:
  // `home` is the port of the config's own node, and must outlive this object.
  Peers(ClusterConfig config, IngesterPort& home)
      : config_(std::move(config)), home_(home) {}

  const ClusterConfig& config() const { return config_; }

  // Sends `request` to `node` at `address`, or through `home` if that is the
  // config's own node. An error names the node.
  Status Ask(const std::string& node, const std::string& address,
             v1::PeerRequest request, const StopFlag& stop,
             v1::PeerResponse& response);

 private:
  std::shared_ptr<IngesterPort> PortAt(const std::string& address);

  const ClusterConfig config_;
  IngesterPort& home_;
  Mutex mutex_;
  // Keyed by address.
  std::map<std::string, std::shared_ptr<IngesterPort>> ports_
      ABSL_GUARDED_BY(mutex_);
};

// Runs task(0) to task(count - 1) concurrently, the last on the calling thread,
// and waits for all of them.
void RunConcurrently(size_t count, const std::function<void(size_t)>& task);

}  // namespace weir

#endif  // WEIR_COMMON_RPC_PEERS_H_
