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

// Accepts the connections of a port, as many at a time as it allows, until it
// is destroyed. Neither gRPC nor the HTTP library can bound them.
class Listener {
 public:
  // Takes over a socket, which does not block. It counts until it is closed.
  using Handler = std::function<void(int socket)>;

  // Clients can connect from now on, and wait for Start().
  static StatusOr<std::unique_ptr<Listener>> Bind(const Port& port);
  ~Listener();

  // `handler` runs on the listener's thread. Requires: called at most once.
  void Start(Handler handler);

 private:
  // Its inode tells it from a later file with the same descriptor.
  struct Accepted {
    int socket;
    ino_t inode;
  };

  explicit Listener(const Port& port) : port_(port) {}

  void Run(const Handler& handler);
  bool HasRoom();

  const Port port_;
  // One for each address that the host stands for.
  std::vector<int> sockets_;
  std::vector<Accepted> accepted_;
  StopFlag stop_;
  std::thread thread_;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_LISTENER_H_
