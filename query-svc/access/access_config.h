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
  // Of a request without a login.
  Rights anonymous = kAllRights;
  // In lower case: further names by which such a request may call weir over
  // plain HTTP. "*" is any.
  std::vector<std::string> hosts;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_ACCESS_ACCESS_CONFIG_H_
