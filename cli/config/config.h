#ifndef WEIR_CLI_CONFIG_CONFIG_H_
#define WEIR_CLI_CONFIG_CONFIG_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/logging.h"
#include "common/rpc/cluster_config.h"
#include "common/rpc/port.h"
#include "compute/context/query_limits.h"
#include "ingest/decode/decoder.h"
#include "ingest/log/kafka/kafka_log.h"
#include "pipeline/publish/publication.h"
#include "query-svc/access/access_config.h"
#include "storage/catalog/declarations.h"

namespace weir {

// A config file, checked and with its defaults filled in. See docs/config.md.
struct Config {
  // The file that it came from.
  std::string path;
  std::string data_dir;
  Port grpc = {"127.0.0.1:17912", "listen.grpc"};
  Port http = {"127.0.0.1:17913", "listen.http"};
  std::string internal_address = "127.0.0.1:17914";
  PortSecurity internal_security;
  AccessConfig access;
  LogFormat log_format = LogFormat::kText;
  Severity log_level = Severity::kInfo;
  size_t memory_bytes = size_t{1} << 30;
  int64_t checkpoint_interval_ns = 5 * kSecond;
  // Nothing for the embedded log.
  std::optional<KafkaConfig> kafka;
  // Nothing on a single node.
  std::optional<ClusterConfig> cluster;
  // Null without one.
  std::shared_ptr<SchemaRegistry> registry;
  LogRetention log_retention;
  Limits limits;
  QueryLimits query;
  // Those of the file, then ApiSources().
  std::vector<SourceConfig> sources;
  Declarations declarations;
  std::vector<Publication> publications;
  // A hash of what decides the rows: sources, groups and limits.
  uint64_t digest = 0;
  // What Setting::Warn() has noted. `weir check` and `weir reload` print these,
  // and a service logs them.
  std::vector<std::string> warnings;
};

// The paths in a record's value that a source's mapping reads.
std::vector<std::string> NamedPaths(const SourceConfig& source,
                                    const Declarations& declared);

// An error gives the file, the line, and the nearest valid name.
StatusOr<Config> LoadConfig(const std::string& path);

// `path` is where the text came from, which a relative data_dir starts at.
StatusOr<Config> ParseConfig(const std::string& text, const std::string& path);

}  // namespace weir

#endif  // WEIR_CLI_CONFIG_CONFIG_H_
