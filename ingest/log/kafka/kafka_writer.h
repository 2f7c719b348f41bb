#ifndef WEIR_INGEST_LOG_KAFKA_KAFKA_WRITER_H_
#define WEIR_INGEST_LOG_KAFKA_KAFKA_WRITER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include "ingest/log/kafka/kafka_log.h"

namespace weir {

// Implements Log::NewWriter() with an idempotent producer of the writer's own.
StatusOr<std::unique_ptr<LogWriter>> NewKafkaWriter(
    const KafkaConfig& config, const std::string& topic,
    std::optional<int32_t> partition);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_KAFKA_KAFKA_WRITER_H_
