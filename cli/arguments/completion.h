#ifndef WEIR_CLI_ARGUMENTS_COMPLETION_H_
#define WEIR_CLI_ARGUMENTS_COMPLETION_H_

#include <string>

namespace CLI {
class App;
}  // namespace CLI

namespace weir {

// Returns a script with which `shell`, which is bash, zsh or fish, completes
// the commands and options of `app`.
std::string CompletionScript(const CLI::App& app, const std::string& shell);

}  // namespace weir

#endif  // WEIR_CLI_ARGUMENTS_COMPLETION_H_
