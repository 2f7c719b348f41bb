#include "common/rpc/listener.h"

#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>

#include "common/base/logging.h"
#include "common/base/worker_pool.h"
#include "common/rpc/address.h"

namespace weir {

namespace {

// How soon a free place or descriptor is noticed.
constexpr int64_t kRoomPollNs = 10 * kMillisecond;

void SetOption(int socket, int level, int option, int value) {
  ::setsockopt(socket, level, option, &value, sizeof(value));
}

// Gives -1, and leaves errno set, if it fails.
int ListenOn(const addrinfo& address) {
  const int socket = ::socket(address.ai_family,
                              SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (socket < 0) return -1;
  SetOption(socket, SOL_SOCKET, SO_REUSEADDR, 1);
  if (address.ai_family == AF_INET6)
    SetOption(socket, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  if (::bind(socket, address.ai_addr, address.ai_addrlen) == 0 &&
      ::listen(socket, SOMAXCONN) == 0)
    return socket;
  const int cause = errno;
  ::close(socket);
  errno = cause;
  return -1;
}

// 0 unless it is an open socket.
ino_t InodeOf(int socket) {
  struct stat about;
  return ::fstat(socket, &about) == 0 && S_ISSOCK(about.st_mode) ? about.st_ino
                                                                 : 0;
}

}  // namespace

StatusOr<std::unique_ptr<Listener>> Listener::Bind(const Port& port) {
  const auto failure = [&](const std::string& cause) {
    return Unavailable("cannot listen on ", port.address, ": ", cause,
                       " change `", port.setting, "`");
  };
  const addrinfo hints = {.ai_flags = AI_NUMERICSERV,
                          .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = ::getaddrinfo(
          HostOf(port.address).c_str(),
          port.address.c_str() + port.address.rfind(':') + 1, &hints, &found))
    return failure(Cat(::gai_strerror(error), ';'));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> addresses(
      found, ::freeaddrinfo);
  std::unique_ptr<Listener> listener(new Listener(port));
  // A host's entries may repeat, or be of a family that is turned off.
  std::vector<std::string_view> tried;
  int cause = 0;
  for (const addrinfo* address = found; address != nullptr;
       address = address->ai_next) {
    const std::string_view bytes(reinterpret_cast<char*>(address->ai_addr),
                                 address->ai_addrlen);
    if (std::ranges::count(tried, bytes) > 0) continue;
    tried.push_back(bytes);
    if (const int socket = ListenOn(*address); socket >= 0) {
      listener->sockets_.push_back(socket);
    } else if ((cause = errno) == EADDRINUSE) {
      return failure("it is in use; stop what uses that port, or");
    }
  }
  if (listener->sockets_.empty())
    return failure(std::generic_category().message(cause) + ';');
  return listener;
}

Listener::~Listener() {
  stop_.Set();
  // That ends the thread's poll().
  for (const int socket : sockets_) ::shutdown(socket, SHUT_RDWR);
  if (thread_.joinable()) thread_.join();
  for (const int socket : sockets_) ::close(socket);
}

void Listener::Start(Handler handler) {
  thread_ = StartThread("weir-listen",
                        [this, handler = std::move(handler)] { Run(handler); });
}

bool Listener::HasRoom() {
  if (accepted_.size() < port_.connections) return true;
  // The sockets' owners close them without telling the listener.
  std::erase_if(accepted_, [](const Accepted& one) {
    return InodeOf(one.socket) != one.inode;
  });
  return accepted_.size() < port_.connections;
}

void Listener::Run(const Handler& handler) {
  std::vector<pollfd> waits;
  for (const int socket : sockets_) waits.push_back({socket, POLLIN});
  while (!stop_.IsSet()) {
    if (::poll(waits.data(), waits.size(), -1) <= 0) continue;
    for (const pollfd& wait : waits) {
      if (wait.revents == 0 || stop_.IsSet()) continue;
      if (!HasRoom()) {
        LogWarning(port_.address, " has ", port_.connections,
                   " connections, and further clients wait",
                   port_.setting == "listen.internal"
                       ? ""
                       : "; see `listen.connections`");
        stop_.Sleep(kRoomPollNs);
        continue;
      }
      const int socket =
          ::accept4(wait.fd, nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK);
      if (socket >= 0) {
        SetOption(socket, IPPROTO_TCP, TCP_NODELAY, 1);
        accepted_.push_back({socket, InodeOf(socket)});
        handler(socket);
      } else if (const int cause = errno; cause == EMFILE || cause == ENFILE ||
                                          cause == ENOBUFS || cause == ENOMEM) {
        LogWarning("cannot take a connection on ", port_.address, ": ",
                   std::generic_category().message(cause));
        stop_.Sleep(kRoomPollNs);
      }
    }
  }
}

}  // namespace weir
