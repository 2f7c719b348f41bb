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

// Config errors carry this detail, which holds the error's message without the
// file name and the line number.
inline constexpr ErrorDetail kConfigErrorCause("config_error_cause");

// A config file, checked and with its defaults filled in. See docs/config.md.
struct Config {
  // The path of the config file.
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
  // Unset if weir uses its embedded log.
  std::optional<KafkaConfig> kafka;
  // Unset on a single node.
  std::optional<ClusterConfig> cluster;
  // Null if the config names no schema registry.
  std::shared_ptr<SchemaRegistry> registry;
  LogRetention log_retention;
  Limits limits;
  QueryLimits query;
  // The file's sources, followed by ApiSources().
  std::vector<SourceConfig> sources;
  Declarations declarations;
  std::vector<Publication> publications;
  // A hash of the settings that decide the rows: sources, groups and limits.
  uint64_t digest = 0;
  // The messages of Setting::Warn(). `weir check` and `weir reload` print them,
  // and a service logs them.
  std::vector<std::string> warnings;
};

// Returns the paths in a record's value that the mapping of `source` reads.
std::vector<std::string> NamedPaths(const SourceConfig& source,
                                    const Declarations& declared);

// Reads and checks the config file at `path`. An error gives the file and the
// line, and for a misspelt name the nearest valid one.
StatusOr<Config> LoadConfig(const std::string& path);

// Does the same for `text`. `path` is used in messages, and relative paths in
// the config start at its directory.
StatusOr<Config> ParseConfig(const std::string& text, const std::string& path);

}  // namespace weir

#endif  // WEIR_CLI_CONFIG_CONFIG_H_
