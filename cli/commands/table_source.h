#ifndef WEIR_CLI_COMMANDS_TABLE_SOURCE_H_
#define WEIR_CLI_COMMANDS_TABLE_SOURCE_H_

#include <memory>
#include <optional>
#include <string>

#include "cli/arguments/arguments.h"
#include "cli/commands/remote_service.h"
#include "cli/config/config.h"
#include "common/rpc/ingester_client.h"
#include "query-svc/api/query_service.h"
#include "weir/v1/api.pb.h"

namespace weir {

// Answers the requests of commands that only read. It asks the query service at
// --url, or else runs a query service in this process, over the data directory
// and any running ingester. Not thread-safe.
class TableSource {
 public:
  static StatusOr<TableSource> Open(const Arguments& arguments);

  // Calls the API method that takes `request`. Requires: `request` and
  // `response` have the types of one method.
  Status Ask(const google::protobuf::Message& request,
             google::protobuf::Message& response);
  // Does the same for a method that replies with a table.
  StatusOr<v1::Table> Ask(const google::protobuf::Message& request);

  // Returns a short text that says how current the last answer is.
  std::string DescribeFreshness() const;
  // Warns a user at a terminal if the last answer may lack recent rows.
  void WarnUnlessLive() const;

  // Returns the loaded config, or nothing with --url.
  const std::optional<Config>& config() const { return config_; }

 private:
  std::optional<RemoteService> remote_;
  std::optional<Config> config_;
  std::unique_ptr<IngesterClient> ingester_;
  std::unique_ptr<QueryService> service_;
  Caller caller_;
};

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_TABLE_SOURCE_H_
