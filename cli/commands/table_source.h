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

// Where a command that reads gets its answers: from the service at --url, or
// from the data directory and its ingester, if that runs.
class TableSource {
 public:
  static StatusOr<TableSource> Open(const Arguments& arguments);

  // Requires: the two have the types of a method of the API.
  Status Ask(const google::protobuf::Message& request,
             google::protobuf::Message& response);
  // For the methods that reply with a table.
  StatusOr<v1::Table> Ask(const google::protobuf::Message& request);

  // These two describe the last answer.
  std::string DescribeFreshness() const;
  // Tells a person at a terminal if rows may be missing from it.
  void WarnUnlessLive() const;

  // Empty with --url.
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
