#ifndef WEIR_COMMON_RPC_ADDRESS_H_
#define WEIR_COMMON_RPC_ADDRESS_H_

#include <string>
#include <string_view>

namespace weir {

// An address is HOST:PORT, with an IPv6 host in brackets.

// Without the port, which may be absent, and without brackets.
std::string HostOf(std::string_view address);

bool IsIpAddress(const std::string& host);

// Whether only this machine can reach the address. A name other than localhost
// may come to mean anything, and does not count.
bool IsLoopback(std::string_view address);

// Where a client on this machine reaches a port that listens on `address`.
std::string LocalAddress(const std::string& address);

}  // namespace weir

#endif  // WEIR_COMMON_RPC_ADDRESS_H_
