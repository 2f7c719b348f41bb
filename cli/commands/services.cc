#include <algorithm>
#include <csignal>

#include "cli/commands/commands.h"
#include "cli/commands/process.h"
#include "cli/commands/setup.h"
#include "pipeline/node/internal_server.h"
#include "query-svc/server/frontends.h"
#include "storage/base/logging.h"
#include "storage/base/text.h"
#include "storage/base/worker_pool.h"
#include "storage/view/ingester_client.h"

namespace weir {

namespace {

// The query service and its two ports.
class QueryPorts {
 public:
  QueryPorts(const Config& config, IngesterPort& ingester)
      : config_(config),
        service_(OpenDirectory(config.data_dir), &ingester, config.query,
                 config.cluster) {}

  Status Start() {
    WEIR_ASSIGN_OR_RETURN(grpc_, ServeGrpc(config_.grpc_address, service_));
    WEIR_ASSIGN_OR_RETURN(http_, ServeHttp(config_.http_address, service_));
    LogInfo("answering queries on http://", config_.http_address,
            " and, for gRPC, ", config_.grpc_address);
    return OkStatus();
  }

 private:
  const Config& config_;
  QueryService service_;
  std::unique_ptr<Frontend> grpc_;
  std::unique_ptr<Frontend> http_;
};

Status RunQueryService(const Config& config, const StopFlag& stop) {
  const std::unique_ptr<IngesterClient> ingester = DialIngester(config);
  QueryPorts ports(config, *ingester);
  WEIR_RETURN_IF_ERROR(ports.Start());
  while (stop.Sleep(kHour)) {
  }
  return OkStatus();
}

}  // namespace

Status RunServices(const Arguments& arguments) {
  // The query service needs none: it follows the ingester's catalog.
  if (!arguments.until_end) HoldHangups();
  StopFlag& stop = StopOnSignals();
  std::signal(SIGPIPE, SIG_IGN);
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  if (arguments.command == Command::kQueryService)
    return RunQueryService(config, stop);

  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<Host> node,
                        LockNode(config, true, arguments.until_end));
  // On a full disk the node waits, and queries see the last commit.
  if (const Status opened = node->Open(); !absl::IsResourceExhausted(opened))
    WEIR_RETURN_IF_ERROR(opened);
  const StatusOr<std::unique_ptr<InternalServer>> internal =
      InternalServer::Start(
          config.internal_address, *node,
          config.cluster ? config.cluster->security : PortSecurity());
  // A run with an end can do without readers, who then see its commits only.
  if (!internal.ok() && (!arguments.until_end || config.cluster))
    return internal.status();
  if (!internal.ok()) LogWarning(internal.status().message());
  QueryPorts ports(config, *node);
  if (arguments.command == Command::kServe) WEIR_RETURN_IF_ERROR(ports.Start());

  std::vector<std::string> topics;
  for (const SourceConfig& source : config.sources) {
    if (!source.from_api()) topics.push_back(Printable(source.topic));
  }
  const std::string log = config.kafka ? Cat("Kafka at ", config.kafka->brokers)
                                       : "the embedded log";
  LogInfo(topics.empty() ? "taking the API's writes"
                         : Cat("reading ", Join(topics, ", "), " from ", log),
          " into ", config.data_dir,
          config.cluster ? Cat(", as node ", Quote(config.cluster->node),
                               " of cluster ", Quote(config.cluster->name))
                         : "");
  if (arguments.until_end) return node->Run(stop);
  StopFlag ended(&stop);
  std::thread reloads = StartThread("weir-reload", [&] {
    while (!ended.IsSet()) {
      if (const Status status =
              TakeHangup() ? node->ReadConfigAgain(ended) : OkStatus();
          !status.ok())
        LogWarning("keeping the running config: ", status.message());
    }
  });
  Status status = node->Run(stop);
  ended.Set();
  reloads.join();
  return status;
}

Status RunCheck(const Arguments& arguments) {
  WEIR_RETURN_IF_ERROR(LoadConfig(arguments.config).status());
  return Print(Cat(arguments.config, " is valid\n"));
}

}  // namespace weir
