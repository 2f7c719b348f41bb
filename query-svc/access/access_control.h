#ifndef WEIR_QUERY_SVC_ACCESS_ACCESS_CONTROL_H_
#define WEIR_QUERY_SVC_ACCESS_ACCESS_CONTROL_H_

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "common/base/mutex.h"
#include "common/base/status.h"
#include "query-svc/access/access_config.h"

namespace weir {

struct Login {
  std::string user;
  std::string password;
};

// From the value of an Authorization header: `Basic BASE64`, or InfluxDB's
// `Token USER:PASSWORD`. Nothing if it is empty. Any other gives a login that
// is no user's.
std::optional<Login> LoginOfHeader(std::string_view authorization);

// A client, as far as the gate cares.
struct ClientIdentity {
  std::optional<Login> login;
  // For the log.
  std::string address;
  // The name by which it has called, if a browser may be deceived about that.
  std::string host;
};

// Decides who may do what. Thread-safe.
class AccessControl {
 public:
  explicit AccessControl(AccessConfig config) { Replace(std::move(config)); }

  // Holds from the next Authorize() on.
  void Replace(AccessConfig config);

  // Gives all of the client's rights, or Unauthenticated or PermissionDenied.
  // Without users, logins are passed over.
  StatusOr<Rights> Authorize(const ClientIdentity& client, Needs needs);

 private:
  Status Verify(const AccessConfig& config, const Login& login);
  bool IsKnown(const std::string& hash, const std::string& digest);

  // Hashing one password at a time leaves the other cores to weir's work,
  // however many are tried.
  std::timed_mutex hashing_;
  // Guards all below.
  Mutex mutex_;
  std::shared_ptr<const AccessConfig> config_;
  // By a user's hash: a quick digest of the password that has matched it.
  std::map<std::string, std::string> verified_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_ACCESS_ACCESS_CONTROL_H_
