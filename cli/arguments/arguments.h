#ifndef WEIR_CLI_ARGUMENTS_ARGUMENTS_H_
#define WEIR_CLI_ARGUMENTS_ARGUMENTS_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "cli/output/output_format.h"
#include "common/base/status.h"

namespace weir {

enum class Command {
  kServe,
  kIngest,
  kQueryService,
  kCheck,
  kHealth,
  kHashPassword,
  kCompletion,
  kInit,
  kProduce,
  kTop,
  kQuery,
  kStatus,
  kDeadLetters,
  kDump,
  kCompact,
  kReload,
  kReset,
  kReplay,
  kDelete,
  kVerify,
  kBackup,
  kRestore,
  kImport,
  kExport
};

// A command line whose form has been checked. Times are still text, since a
// relative one moves while `top --watch` runs.
struct Arguments {
  Command command = Command::kServe;
  std::string config = "weir.yaml";
  std::string url;
  // With `url`.
  std::string user;
  std::string ca_file;
  OutputFormat output = OutputFormat::kTable;

  bool strong = false;
  bool partial = false;
  bool shards = false;

  bool until_end = false;
  bool offline = false;
  // The service that `health` asks, or empty for both.
  std::string role;

  std::string topic;
  std::optional<int32_t> partition;
  bool whole = false;
  // Empty unless lines start with a key.
  std::string key_separator;
  // The input of `produce`, the part of `dump`, a backup, or the files of an
  // import or export.
  std::string path;
  bool rankings = false;

  std::string rule;
  uint32_t count = 10;
  std::string from;
  std::string to;
  bool ascending = false;
  std::map<std::string, std::string> where;
  bool windows = false;
  bool watch = false;

  std::string query;
  std::vector<std::string> parameters;

  std::string into;
  bool dry_run = false;
  std::string group;
  std::string name;
  bool drop_damaged = false;

  // Of an import or export: "prometheus" or "tsm".
  std::string system;
  bool skip_damaged = false;
  bool ignore_deletes = false;
  bool no_start_timestamps = false;

  // Of `init`: librdkafka's properties as NAME=VALUE, and keys of the source.
  std::string brokers;
  std::vector<std::string> properties;
  std::string registry;
  std::map<std::string, std::string> settings;
};

// Gives the exit status instead, if it has printed help, a completion script or
// a usage error.
std::variant<Arguments, int> ParseArguments(int argc, const char* const* argv,
                                            const std::string& version);

}  // namespace weir

#endif  // WEIR_CLI_ARGUMENTS_ARGUMENTS_H_
