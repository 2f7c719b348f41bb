#ifndef WEIR_COMMON_RPC_PORT_H_
#define WEIR_COMMON_RPC_PORT_H_

#include <cstddef>
#include <cstdint>
#include <string>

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

// Where a server listens, and what it lets a client take of it.
struct Port {
  std::string address;
  // The config key of the address, for messages.
  std::string setting;
  TlsFiles tls;
  // Further clients wait until one has left. Those of both public ports, with
  // the files of scans, fit the usual limit of 1,024 descriptors.
  size_t connections = 256;
  // For a request to arrive, and for its reply to be taken.
  int64_t transfer_ns = kMinute;

  // For a TLS handshake, or the head of a request.
  int64_t greeting_ns() const { return std::min(transfer_ns, 10 * kSecond); }
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_PORT_H_
