#ifndef WEIR_COMMON_RPC_PORT_H_
#define WEIR_COMMON_RPC_PORT_H_

#include <cstddef>
#include <cstdint>
#include <string>

#include <algorithm>
#include "common/base/time.h"

namespace weir {

// The files of a server's certificate chain and its key, in PEM. Both are empty
// for a port without TLS.
struct TlsFiles {
  std::string certificate;
  std::string key;

  bool empty() const { return certificate.empty(); }
  bool operator==(const TlsFiles&) const = default;
};

// A port reads its TlsFiles again this often, so a renewal needs no restart.
inline constexpr int64_t kTlsRefreshNs = 2 * kSecond;

// Where a server listens, and the limits that it sets its clients.
struct Port {
  std::string address;
  // The config key of the address, for messages.
  std::string setting;
  TlsFiles tls;
  // The most connections that are open at once; further clients wait. With this
  // default, both public ports and the files of scans together fit the usual
  // limit of 1,024 descriptors.
  size_t connections = 256;
  // The time that a client gets to send a request's body, and again to receive
  // the reply.
  int64_t transfer_ns = kMinute;

  // The time that a client gets for a TLS handshake, or for the head of an HTTP
  // request.
  int64_t handshake_ns() const { return std::min(transfer_ns, 10 * kSecond); }
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_PORT_H_
