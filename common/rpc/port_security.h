#ifndef WEIR_STORAGE_BASE_PORT_SECURITY_H_
#define WEIR_STORAGE_BASE_PORT_SECURITY_H_

#include <string>

#include "common/rpc/port.h"

namespace weir {

// What guards the internal port. By default, nothing.
struct PortSecurity {
  // Every call must carry it.
  std::string secret;
  TlsFiles tls;
  // In PEM. With TLS, callers trust it, or else the system's authorities.
  std::string authority;

  bool operator==(const PortSecurity&) const = default;
};

}  // namespace weir

#endif  // WEIR_STORAGE_BASE_PORT_SECURITY_H_
