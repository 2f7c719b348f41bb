#include "common/rpc/address.h"

#include <arpa/inet.h>

#include "common/base/cat.h"
#include "common/base/text.h"

namespace weir {

std::string HostOf(std::string_view address) {
  if (address.starts_with('['))
    return std::string(address.substr(1, address.find(']') - 1));
  return std::string(address.substr(0, address.rfind(':')));
}

bool IsIpAddress(const std::string& host) {
  in6_addr bytes;
  return ::inet_pton(AF_INET, host.c_str(), &bytes) == 1 ||
         ::inet_pton(AF_INET6, host.c_str(), &bytes) == 1;
}

bool IsLoopback(std::string_view address) {
  const std::string host = Lowercase(HostOf(address));
  in6_addr bytes;
  if (::inet_pton(AF_INET6, host.c_str(), &bytes) == 1)
    return IN6_IS_ADDR_LOOPBACK(&bytes);
  return host == "localhost" || (host.starts_with("127.") && IsIpAddress(host));
}

std::string LocalAddress(const std::string& address) {
  const std::string host = HostOf(address);
  return host == "0.0.0.0" || host == "::"
             ? Cat("127.0.0.1", address.substr(address.rfind(':')))
             : address;
}

}  // namespace weir
