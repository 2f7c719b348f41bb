#ifndef WEIR_COMMON_RPC_PORT_SECURITY_H_
#define WEIR_COMMON_RPC_PORT_SECURITY_H_

#include <string>

#include "common/rpc/port.h"

namespace weir {

// How the ingester's internal port is protected. The defaults protect nothing.
struct PortSecurity {
  // If this is set, every call must carry it.
  std::string secret;
  TlsFiles tls;
  // The certificates, as PEM text, that callers trust when they use TLS. If
  // this is empty, they trust the system's authorities.
  std::string authority;

  bool operator==(const PortSecurity&) const = default;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_PORT_SECURITY_H_
