#ifndef WEIR_CLI_OUTPUT_PROCESS_H_
#define WEIR_CLI_OUTPUT_PROCESS_H_

// These functions handle a command's signals and standard streams.

#include <optional>
#include <string>
#include <string_view>

#include "common/base/status.h"
#include "common/base/stop_flag.h"

namespace weir {

// Returns a flag that SIGINT and SIGTERM set. A second signal ends the process
// at once. Requires: called before any other thread starts.
StopFlag& StopOnSignals();

// Blocks SIGHUP, so that the signal stays pending until WaitForSighup() and
// does not end the process. Requires: called before any other thread starts.
void BlockSighup();
// Waits at most a tenth of a second for a SIGHUP, and returns true if one came.
bool WaitForSighup();

// Prompts at the terminal, and reads a line without echoing it. Returns nothing
// if there is no terminal.
std::optional<std::string> AskForSecret(const char* prompt);

// Writes to standard output, and flushes.
Status Print(std::string_view text);

// Writes a line for the user to standard error.
void PrintNotice(std::string_view message);

}  // namespace weir

#endif  // WEIR_CLI_OUTPUT_PROCESS_H_
