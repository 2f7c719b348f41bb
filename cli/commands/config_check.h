#ifndef WEIR_CLI_COMMANDS_CONFIG_CHECK_H_
#define WEIR_CLI_COMMANDS_CONFIG_CHECK_H_

#include <string>
#include <vector>

#include "cli/config/config.h"

namespace weir {

// Predicts what a start or a reload would do with `config`, without changing
// anything. Returns the error with which they would refuse it, or else the
// warnings that the operator should read first. With `offline`, Kafka is not
// contacted.
StatusOr<std::vector<std::string>> CheckConfig(const Config& config,
                                               bool offline);

// Prints each warning to standard error.
void TellWarnings(const std::vector<std::string>& warnings);

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_CONFIG_CHECK_H_
