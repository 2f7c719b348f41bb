#include <algorithm>
#include <csignal>

#include "cli/commands/commands.h"
#include "cli/commands/kafka_checks.h"
#include "cli/commands/setup.h"
#include "cli/output/process.h"
#include "common/base/logging.h"
#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "common/rpc/ingester_client.h"
#include "pipeline/runtime/internal_server.h"
#include "query-svc/protocols/frontends.h"

namespace weir {

namespace {

void ConfigureLog(const Config& config) {
  SetLogFormat(config.log_format);
  SetLogThreshold(config.log_level);
  for (const std::string& warning : config.warnings) LogWarning(warning);
}

// The query service and its two ports.
class QueryPorts {
 public:
  QueryPorts(const Config& config, IngesterPort& ingester,
             AccessControl& access)
      : config_(config),
        service_(OpenDirectory(config.data_dir), &ingester, config.query,
                 config.cluster),
        backend_{service_, access, metrics_} {}

  Status Start() {
    WEIR_ASSIGN_OR_RETURN(grpc_, ServeGrpc(config_.grpc, backend_));
    WEIR_ASSIGN_OR_RETURN(http_, ServeHttp(config_.http, backend_));
    const bool plain = config_.http.tls.empty();
    LogInfo("answering queries on ", plain ? "http://" : "https://",
            config_.http.address, ", where the console is, and for gRPC on ",
            config_.grpc.address);
    return OkStatus();
  }

 private:
  const Config& config_;
  QueryService service_;
  ServiceMetrics metrics_;
  const Backend backend_;
  std::unique_ptr<Frontend> grpc_;
  std::unique_ptr<Frontend> http_;
};

// Takes on what needs no help of the ingester.
void ApplyAgain(AccessControl& access, const Config& again) {
  ConfigureLog(again);
  access.Replace(again.access);
}

void ReloadOnHangups(const StopFlag& stop,
                     const std::function<Status()>& reload) {
  while (!stop.IsSet()) {
    if (const Status status = WaitForSighup() ? reload() : OkStatus();
        !status.ok())
      LogWarning("keeping the running config: ", status.message());
  }
}

Status RunQueryService(const Config& config, AccessControl& access,
                       const StopFlag& stop) {
  const std::unique_ptr<IngesterClient> ingester = DialIngester(config);
  QueryPorts ports(config, *ingester, access);
  WEIR_RETURN_IF_ERROR(ports.Start());
  // For the rest of the config it follows the ingester's catalog.
  ReloadOnHangups(stop, [&]() -> Status {
    WEIR_ASSIGN_OR_RETURN(const Config again, LoadConfig(config.path));
    // Its access was checked against its own ports, which are not in use.
    if (PortSettings(again) != PortSettings(config)) return NeedsRestartError();
    ApplyAgain(access, again);
    LogInfo("has read the users of ", config.path, " again");
    return OkStatus();
  });
  return OkStatus();
}

Status RunNode(const Arguments& arguments, const Config& config,
               AccessControl& access, const StopFlag& stop) {
  WEIR_RETURN_IF_ERROR(CheckRankingTopics(config));
  WEIR_ASSIGN_OR_RETURN(
      const std::unique_ptr<Node> node,
      LockNode(config, true, arguments.until_end,
               [&](const Config& again) { ApplyAgain(access, again); }));
  node->set_fixed_settings(HashFixedSettings(config));
  // On a full disk the node waits, and queries see the last commit.
  if (const Status opened = node->Open(); !absl::IsResourceExhausted(opened))
    WEIR_RETURN_IF_ERROR(opened);
  const StatusOr<std::unique_ptr<InternalServer>> internal =
      InternalServer::Start(config.internal_address, *node,
                            config.internal_security);
  // A run with an end can do without readers, who then see its commits only.
  if (!internal.ok() && (!arguments.until_end || config.cluster))
    return internal.status();
  if (!internal.ok()) LogWarning(internal.status().message());
  QueryPorts ports(config, *node, access);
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
    ReloadOnHangups(ended, [&] { return node->Reload(ended); });
  });
  Status status = node->Run(stop);
  ended.Set();
  reloads.join();
  return status;
}

}  // namespace

Status RunServices(const Arguments& arguments) {
  if (!arguments.until_end) BlockSighup();
  const StopFlag& stop = StopOnSignals();
  std::signal(SIGPIPE, SIG_IGN);
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  ConfigureLog(config);
  AccessControl access(config.access);
  return arguments.command == Command::kQueryService
             ? RunQueryService(config, access, stop)
             : RunNode(arguments, config, access, stop);
}

}  // namespace weir
