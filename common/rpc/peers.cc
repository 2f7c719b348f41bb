#include "common/rpc/peers.h"

#include <thread>
#include <vector>

#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "common/rpc/ingester_client.h"
#include "weir/v1/peer.pb.h"

namespace weir {

std::shared_ptr<IngesterPort> Peers::PortAt(const std::string& address) {
  const MutexLock lock(mutex_);
  std::shared_ptr<IngesterPort>& port = ports_[address];
  if (port == nullptr)
    port = IngesterClient::Create(address, config_.security, address);
  return port;
}

Status Peers::Ask(const std::string& node, const std::string& address,
                  v1::PeerRequest request, const StopFlag& stop,
                  v1::PeerResponse& response) {
  request.set_cluster(config_.name);
  request.set_node(node);
  const Status status = node == config_.node
                            ? home_.Ask(request, stop, response)
                            : PortAt(address)->Ask(request, stop, response);
  return Annotate(status, "node ", Quote(node), " at ", address);
}

void RunConcurrently(size_t count, const std::function<void(size_t)>& task) {
  std::vector<std::thread> threads;
  for (size_t i = 0; i + 1 < count; ++i)
    threads.push_back(StartThread("weir-peer", [&task, i] { task(i); }));
  if (count > 0) task(count - 1);
  for (std::thread& thread : threads) thread.join();
}

}  // namespace weir
