#ifndef WEIR_QUERY_SVC_ACCESS_ACCESS_CONFIG_H_
#define WEIR_QUERY_SVC_ACCESS_ACCESS_CONFIG_H_

#include <map>
#include <string>
#include <vector>

#include "query-svc/access/rights.h"

namespace weir {

struct User {
  std::string password_hash;
  Rights rights = kNoRights;

  bool operator==(const User&) const = default;
};

// Who may use the public ports.
struct AccessConfig {
  std::map<std::string, User> users;
  // The rights of a request without a login. Every user has them too.
  Rights anonymous = kAllRights;
  // The host names, in lower case, that a request without a login may have in
  // its Host header over plain HTTP. IP addresses, names without a dot and
  // subdomains of localhost are always allowed. "*" allows any name.
  std::vector<std::string> hosts;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_ACCESS_ACCESS_CONFIG_H_
