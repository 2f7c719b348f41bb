#ifndef WEIR_CLI_COMMANDS_KAFKA_CHECKS_H_
#define WEIR_CLI_COMMANDS_KAFKA_CHECKS_H_

#include "cli/config/config.h"
#include "common/base/status.h"

namespace weir {

// Fails if `config` publishes rankings to a topic that is not compacted. If
// Kafka does not report the topic's settings, this only warns, and the
// publisher checks again later.
Status CheckRankingTopics(const Config& config);

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_KAFKA_CHECKS_H_
