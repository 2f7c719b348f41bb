#ifndef WEIR_INGEST_LOG_KAFKA_KAFKA_GROUP_H_
#define WEIR_INGEST_LOG_KAFKA_KAFKA_GROUP_H_

#include <memory>
#include "ingest/log/kafka/kafka_log.h"

namespace weir {

// Implements Log::JoinGroup() with a client of the member's own.
StatusOr<std::unique_ptr<GroupMember>> JoinKafkaGroup(
    const KafkaConfig& config);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_KAFKA_KAFKA_GROUP_H_
