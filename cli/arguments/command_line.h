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

// The variables that CLI11 fills while parsing. ParseArguments() validates
// them, and completes `arguments` from the other members.
struct CommandLine {
  std::vector<std::pair<Command, CLI::App*>> commands;
  Arguments arguments;
  std::string output = "table";
  std::string shell;
  int32_t partition = -1;
  std::vector<std::string> where;
};

// Adds every command to `app`, with its options and help. `line` must stay
// valid until `app` has parsed.
void DeclareCommands(CLI::App& app, CommandLine& line);

}  // namespace weir

#endif  // WEIR_CLI_ARGUMENTS_COMMAND_LINE_H_
