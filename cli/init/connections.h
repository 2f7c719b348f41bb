#ifndef WEIR_CLI_INIT_CONNECTIONS_H_
#define WEIR_CLI_INIT_CONNECTIONS_H_

#include <string>
#include <vector>

#include "cli/arguments/arguments.h"
#include "cli/init/draft.h"

namespace weir {

// A draft with the brokers, properties and registry of the command line.
Draft DraftOfConnections(const Arguments& arguments);

// Replaces each secret in such a draft by ${NAME}. Returns a line for each that
// says what the environment must hold.
std::vector<std::string> HideSecrets(const Arguments& arguments, Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_CONNECTIONS_H_
