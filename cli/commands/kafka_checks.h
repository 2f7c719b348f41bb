#ifndef WEIR_CLI_COMMANDS_KAFKA_CHECKS_H_
#define WEIR_CLI_COMMANDS_KAFKA_CHECKS_H_

#include "cli/config/config.h"
#include "common/base/status.h"

namespace weir {

// Refuses a config that publishes rankings to a topic that is not compacted.
// While Kafka does not tell, it only warns, and the publisher checks later.
Status CheckRankingTopics(const Config& config);

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_KAFKA_CHECKS_H_
