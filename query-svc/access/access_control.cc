#include "query-svc/access/access_control.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "common/base/hash.h"
#include "common/base/logging.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "common/rpc/address.h"
#include "query-svc/access/password.h"

namespace weir {

namespace {

constexpr int64_t kHashingQueueTimeoutNs = 5 * kSecond;

// A page can have its own name resolve to weir's address, and is then of the
// same origin. No site has an address, a name without a dot, or localhost's.
Status CheckHost(const AccessConfig& config, const std::string& given) {
  std::string host = Lowercase(HostOf(given));
  if (host.ends_with('.')) host.pop_back();
  if (host.find('.') == host.npos || IsIpAddress(host) ||
      host.ends_with(".localhost") ||
      std::ranges::count(config.hosts, "*") > 0 ||
      std::ranges::count(config.hosts, host) > 0)
    return OkStatus();
  return absl::PermissionDeniedError(
      Cat("without a login, weir does not answer to the name ", Quote(host),
          "; add it to `access.hosts`"));
}

const char* DescribeNeeds(Needs needs) {
  if (needs == Needs::kAdmin) return "the right `admin`";
  return needs == Needs::kWrite ? "the right `write`" : "the right `read`";
}

}  // namespace

std::optional<Login> LoginOfHeader(std::string_view authorization) {
  authorization = Trim(authorization);
  if (authorization.empty()) return std::nullopt;
  const size_t space = std::min(authorization.find(' '), authorization.size());
  const std::string scheme = Lowercase(authorization.substr(0, space));
  const std::string_view rest = Trim(authorization.substr(space));
  std::string both;
  if (scheme == "token") both = rest;
  if (scheme == "basic" && !absl::Base64Unescape(ToAbsl(rest), &both))
    both.clear();
  // Clients send these when they have been given no login.
  if (rest.empty() || both == ":") return std::nullopt;
  const size_t colon = both.find(':');
  if (colon == both.npos) return Login();
  return Login{both.substr(0, colon), both.substr(colon + 1)};
}

void AccessControl::Replace(AccessConfig config) {
  const MutexLock lock(mutex_);
  std::erase_if(verified_, [&](const auto& entry) {
    return std::ranges::none_of(config.users, [&](const auto& user) {
      return user.second.password_hash == entry.first;
    });
  });
  config_ = std::make_shared<const AccessConfig>(std::move(config));
}

bool AccessControl::HasMatched(const std::string& hash,
                               const std::string& digest) const {
  const auto known = verified_.find(hash);
  return known != verified_.end() && SameSecret(digest, known->second);
}

Status AccessControl::Verify(const AccessConfig& config, const Login& login) {
  const auto user = config.users.find(login.user);
  const bool exists = user != config.users.end();
  // A name that nobody has takes as long to refuse as any other.
  const std::string& hash =
      (exists ? user : config.users.begin())->second.password_hash;
  const std::string digest = Sha512(hash + login.password);
  MutexLock lock(mutex_);
  const auto is_verified = [&]() WEIR_REQUIRES(mutex_) {
    return HasMatched(hash, digest) && exists;
  };
  if (!hashing_ended_.WaitFor(lock, kHashingQueueTimeoutNs,
                              [&]() WEIR_REQUIRES(mutex_) {
                                return is_verified() || !is_hashing_;
                              }))
    return Unavailable("too many logins are being checked; try again");
  if (is_verified()) return OkStatus();
  is_hashing_ = true;
  lock.Unlock();
  const bool matches = PasswordMatches(login.password, hash);
  lock.Lock();
  is_hashing_ = false;
  hashing_ended_.NotifyAll();
  if (!matches || !exists)
    return absl::UnauthenticatedError("the user or the password is wrong");
  verified_[hash] = digest;
  return OkStatus();
}

StatusOr<Rights> AccessControl::Authorize(const ClientIdentity& client,
                                          Needs needs) {
  if (needs == Needs::kNothing) return kNoRights;
  MutexLock lock(mutex_);
  const std::shared_ptr<const AccessConfig> config = config_;
  lock.Unlock();
  const auto suffice = [needs](Rights rights) {
    return (rights & static_cast<Rights>(needs)) != 0;
  };
  if (!client.login || config->users.empty()) {
    if (suffice(config->anonymous)) {
      WEIR_RETURN_IF_ERROR(CheckHost(*config, client.host));
      return config->anonymous;
    }
    return config->users.empty()
               ? absl::PermissionDeniedError(
                     Cat("`access.anonymous` lacks ", DescribeNeeds(needs)))
               : absl::UnauthenticatedError("this needs a user and a password");
  }
  const std::string& name = client.login->user;
  if (const Status refused = Verify(*config, *client.login); !refused.ok()) {
    // A name that is no user's may be a password in the wrong field.
    const std::string shown = config->users.contains(name) ? name : "";
    LogLine(Severity::kWarning,
            Cat("refused a login as ",
                shown.empty() ? "an unknown user" : Quote(shown), " from ",
                client.address, ": ", refused.message()),
            {{"user", shown}, {"client", client.address}});
    return refused;
  }
  const Rights rights = config->users.at(name).rights | config->anonymous;
  if (suffice(rights)) return rights;
  return absl::PermissionDeniedError(
      Cat("user ", Quote(name), " lacks ", DescribeNeeds(needs)));
}

}  // namespace weir
