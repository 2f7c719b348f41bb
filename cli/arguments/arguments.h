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

// A parsed command line whose syntax has been checked. Most members hold the
// option of the same name; see docs/commands.md. Times stay text, because a
// relative time moves while `top --watch` runs.
struct Arguments {
  Command command = Command::kServe;
  std::string config = "weir.yaml";
  std::string url;
  // These two apply only with `url`.
  std::string user;
  std::string ca_file;
  OutputFormat output = OutputFormat::kTable;

  bool strong = false;
  bool partial = false;
  bool shards = false;

  bool until_end = false;
  bool offline = false;
  // The service that `health` checks, or empty for both.
  std::string role;

  std::string topic;
  std::optional<int32_t> partition;
  bool whole = false;
  // Empty unless each input line starts with a key.
  std::string key_separator;
  // The command's file or directory: the input of `produce` or `init`, the part
  // to `dump`, a backup, or the files of an import or export.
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

  // The format of an import or export: "prometheus" or "tsm".
  std::string system;
  bool skip_damaged = false;
  bool ignore_deletes = false;
  bool no_start_timestamps = false;

  // The remaining members are for `init`. `properties` are librdkafka's, as
  // NAME=VALUE. `settings` has the options that become keys of the source.
  std::string brokers;
  std::vector<std::string> properties;
  std::string registry;
  std::map<std::string, std::string> settings;
};

// Parses the command line. If it prints help, a completion script or a usage
// error instead, it returns the exit status for the process.
std::variant<Arguments, int> ParseArguments(int argc, const char* const* argv,
                                            const std::string& version);

}  // namespace weir

#endif  // WEIR_CLI_ARGUMENTS_ARGUMENTS_H_
