#ifndef WEIR_CLI_COMMANDS_REMOTE_SERVICE_H_
#define WEIR_CLI_COMMANDS_REMOTE_SERVICE_H_

#include <google/protobuf/message.h>

#include <optional>
#include <string>

#include "cli/arguments/arguments.h"
#include "query-svc/access/access_control.h"
#include "query-svc/api/query_service.h"

namespace weir {

// A client of the HTTP port of the query service that --url names. Thread-safe.
class RemoteService {
 public:
  // Takes the login from the URL, --user or WEIR_USER, and may prompt for the
  // password.
  static StatusOr<RemoteService> Create(const Arguments& arguments);

  // Sends `request` to `route` in binary Protobuf, with the consistency options
  // of `caller`. On success it fills `response` and `caller.freshness`.
  Status Post(const std::string& route,
              const google::protobuf::Message& request,
              google::protobuf::Message& response, Caller& caller) const;

 private:
  // The scheme, host and port, and the path before each route.
  std::string origin_;
  std::string prefix_;
  std::optional<Login> login_;
  std::string ca_file_;
};

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_REMOTE_SERVICE_H_
