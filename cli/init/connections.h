#ifndef WEIR_CLI_INIT_CONNECTIONS_H_
#define WEIR_CLI_INIT_CONNECTIONS_H_

#include <string>
#include <vector>

#include "cli/arguments/arguments.h"
#include "cli/init/draft.h"

namespace weir {

// Returns a draft that has only the brokers, Kafka properties and schema
// registry of the command line.
Draft DraftOfConnections(const Arguments& arguments);

// Replaces each secret in the connection settings of `draft` by ${NAME}.
// Returns a line for each secret, which tells the user what the environment
// variable must hold.
std::vector<std::string> HideSecrets(const Arguments& arguments, Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_CONNECTIONS_H_
