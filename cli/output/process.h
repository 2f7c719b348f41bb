#ifndef WEIR_CLI_OUTPUT_PROCESS_H_
#define WEIR_CLI_OUTPUT_PROCESS_H_

// What a command needs of its process: signals and the standard streams.

#include <optional>
#include <string>
#include <string_view>

#include "common/base/status.h"
#include "common/base/stop_flag.h"

namespace weir {

// A flag that SIGINT and SIGTERM set. A second signal ends the process at once.
// Requires: called before any other thread starts.
StopFlag& StopOnSignals();

// Keeps SIGHUP from ending the process. Requires: called before any other
// thread starts.
void HoldHangups();
// Returns whether one has come, after waiting a tenth of a second at most.
bool TakeHangup();

// Asks at the terminal, which does not show what is typed. Nothing if there is
// no terminal.
std::optional<std::string> AskForSecret(const char* prompt);

// Writes to standard output, and flushes.
Status Print(std::string_view text);

// A line for the person at the terminal, on standard error.
void Tell(std::string_view message);

}  // namespace weir

#endif  // WEIR_CLI_OUTPUT_PROCESS_H_
