#ifndef WEIR_INGEST_LOG_JOINED_LOG_H_
#define WEIR_INGEST_LOG_JOINED_LOG_H_

#include <memory>
#include <string>

#include "ingest/log/log.h"

namespace weir {

// Returns a log that keeps the topics for writes through weir's API (see
// IsApiTopic()) in `side`, and all other topics in `main`. A single node passes
// Kafka as `main` and the embedded log as `side`.
std::unique_ptr<Log> JoinLogs(std::unique_ptr<Log> main,
                              std::unique_ptr<Log> side);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_JOINED_LOG_H_
