#ifndef WEIR_CLI_COMMANDS_CONFIG_CHECK_H_
#define WEIR_CLI_COMMANDS_CONFIG_CHECK_H_

#include <string>
#include <vector>

#include "cli/config/config.h"

namespace weir {

// Works out what a start or a reload would do with the config, and changes
// nothing. It gives the error with which they would refuse it, or else the
// warnings that the operator should read first. With `offline`, it does not
// contact Kafka.
StatusOr<std::vector<std::string>> CheckConfig(const Config& config,
                                               bool offline);

void TellWarnings(const std::vector<std::string>& warnings);

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_CONFIG_CHECK_H_
