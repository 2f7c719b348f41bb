#ifndef WEIR_COMMON_RPC_LISTENER_H_
#define WEIR_COMMON_RPC_LISTENER_H_

#include <sys/types.h>

#include <functional>
#include <memory>
#include <thread>
#include <vector>

#include "common/base/status.h"
#include "common/base/stop_flag.h"
#include "common/rpc/port.h"

namespace weir {

// Accepts the TCP connections of a port on a thread of its own, until the
// listener is destroyed. While `Port::connections` sockets are open, further
// clients wait in the kernel's queue. gRPC and HTTP both use this class,
// because gRPC cannot bound its connections. Not thread-safe.
class Listener {
 public:
  // Takes ownership of an accepted, non-blocking socket. The socket counts
  // towards the limit until its owner closes it.
  using Handler = std::function<void(int socket)>;

  // Binds every address of the port's host. Clients can connect from now on,
  // but are accepted only after Start().
  static StatusOr<std::unique_ptr<Listener>> Bind(const Port& port);
  ~Listener();

  // `handler` runs on the listener's thread. Requires: called at most once.
  void Start(Handler handler);

 private:
  // The inode tells the socket from a later file with the same descriptor.
  struct Accepted {
    int socket;
    ino_t inode;
  };

  explicit Listener(const Port& port) : port_(port) {}

  void Run(const Handler& handler);
  bool HasRoom();

  const Port port_;
  // The listening sockets, one for each address that the host resolves to.
  std::vector<int> sockets_;
  std::vector<Accepted> accepted_;
  StopFlag stop_;
  std::thread thread_;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_LISTENER_H_
