#ifndef WEIR_INGEST_LOG_JOINED_LOG_H_
#define WEIR_INGEST_LOG_JOINED_LOG_H_

#include <memory>
#include <string>

#include "ingest/log/log.h"

namespace weir {

// One log that has the API's topics from `side`, and all others from `main`. It
// joins the embedded log to Kafka.
std::unique_ptr<Log> JoinLogs(std::unique_ptr<Log> main,
                              std::unique_ptr<Log> side);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_JOINED_LOG_H_
