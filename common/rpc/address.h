#ifndef WEIR_COMMON_RPC_ADDRESS_H_
#define WEIR_COMMON_RPC_ADDRESS_H_

#include <string>
#include <string_view>

namespace weir {

// An address is HOST:PORT, with an IPv6 host in brackets.

// Returns the host without brackets. `address` may lack its port.
std::string HostOf(std::string_view address);

bool IsIpAddress(const std::string& host);

// Returns whether only this machine can reach `address`. Of host names only
// localhost counts, because any other may later resolve to anything.
bool IsLoopback(std::string_view address);

// Returns the address at which a client on this machine reaches a port that
// listens on `address`: a wildcard host becomes 127.0.0.1.
std::string LocalAddress(const std::string& address);

}  // namespace weir

#endif  // WEIR_COMMON_RPC_ADDRESS_H_
