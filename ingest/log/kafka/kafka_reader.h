#ifndef WEIR_INGEST_LOG_KAFKA_KAFKA_READER_H_
#define WEIR_INGEST_LOG_KAFKA_KAFKA_READER_H_

#include <cstddef>
#include <memory>
#include "ingest/log/kafka/kafka_client.h"
#include "ingest/log/log.h"

namespace weir {

// Implements Log::NewReader() with a client of the reader's own. The reader
// asks `admin` for topic IDs. That client must outlive the reader.
StatusOr<std::unique_ptr<LogReader>> NewKafkaReader(const KafkaConfig& config,
                                                    rd_kafka_t* admin,
                                                    size_t memory_bytes);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_KAFKA_KAFKA_READER_H_
