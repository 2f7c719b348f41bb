#ifndef WEIR_STORAGE_BASE_PORT_SECURITY_H_
#define WEIR_STORAGE_BASE_PORT_SECURITY_H_

#include <string>

namespace weir {

// What guards a gRPC port. By default, nothing.
struct PortSecurity {
  // Every call must carry it.
  std::string secret;
  // In PEM. With a certificate the port speaks TLS. Callers trust `authority`,
  // or else the system's.
  std::string certificate;
  std::string key;
  std::string authority;

  bool operator==(const PortSecurity&) const = default;
};

}  // namespace weir

#endif  // WEIR_STORAGE_BASE_PORT_SECURITY_H_
