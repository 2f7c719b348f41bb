#ifndef WEIR_CLI_ARGUMENTS_COMMAND_LINE_H_
#define WEIR_CLI_ARGUMENTS_COMMAND_LINE_H_

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "cli/arguments/arguments.h"

namespace CLI {
class App;
}  // namespace CLI

namespace weir {

// What the options fill in. ParseArguments() checks it, and completes
// `arguments` from the rest.
struct CommandLine {
  std::vector<std::pair<Command, CLI::App*>> commands;
  Arguments arguments;
  std::string output = "table";
  std::string shell;
  int32_t partition = -1;
  std::vector<std::string> where;
};

// Gives `app` every command, with its options and help. `line` must last until
// `app` has parsed.
void DeclareCommands(CLI::App& app, CommandLine& line);

}  // namespace weir

#endif  // WEIR_CLI_ARGUMENTS_COMMAND_LINE_H_
