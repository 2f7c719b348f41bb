#ifndef WEIR_QUERY_SVC_ACCESS_ACCESS_CONTROL_H_
#define WEIR_QUERY_SVC_ACCESS_ACCESS_CONTROL_H_

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include "common/base/mutex.h"
#include "common/base/status.h"
#include "query-svc/access/access_config.h"

namespace weir {

struct Login {
  std::string user;
  std::string password;
};

// Reads the value of an Authorization header: `Basic BASE64`, or InfluxDB's
// `Token USER:PASSWORD`. Returns nothing if the value has no credentials. A
// value in any other form gives a login that matches no user.
std::optional<Login> LoginOfHeader(std::string_view authorization);

// What is known about the sender of a request.
struct ClientIdentity {
  std::optional<Login> login;
  // The client's network address, which is only logged.
  std::string address;
  // The request's Host header, if the request may come from a web page that has
  // pointed its own name at weir (DNS rebinding). Otherwise empty.
  std::string host;
};

// Checks the logins and rights of requests to the public ports. Thread-safe.
class AccessControl {
 public:
  explicit AccessControl(AccessConfig config) { Replace(std::move(config)); }

  // Applies `config` to all later calls of Authorize().
  void Replace(AccessConfig config);

  // Returns all of the client's rights if they meet `needs`, and otherwise
  // Unauthenticated or PermissionDenied. For Needs::kNothing it checks nothing
  // and returns kNoRights. If the config has no users, logins are ignored. A
  // password that has not matched before is hashed, which blocks; Unavailable
  // means that too many such checks were waiting.
  StatusOr<Rights> Authorize(const ClientIdentity& client, Needs needs);

 private:
  Status Verify(const AccessConfig& config, const Login& login);
  bool HasMatched(const std::string& hash, const std::string& digest) const
      WEIR_REQUIRES(mutex_);

  Mutex mutex_;
  std::shared_ptr<const AccessConfig> config_ ABSL_GUARDED_BY(mutex_);
  // Maps a user's password hash to a fast digest of the password that matched
  // it, so that the slow hash runs once for each password.
  std::map<std::string, std::string> verified_ ABSL_GUARDED_BY(mutex_);
  // Hashing one password at a time leaves the other cores to weir's work,
  // however many passwords are tried.
  bool is_hashing_ ABSL_GUARDED_BY(mutex_) = false;
  CondVar hashing_ended_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_ACCESS_ACCESS_CONTROL_H_
