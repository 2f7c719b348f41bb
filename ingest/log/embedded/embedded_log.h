#ifndef WEIR_INGEST_LOG_EMBEDDED_EMBEDDED_LOG_H_
#define WEIR_INGEST_LOG_EMBEDDED_EMBEDDED_LOG_H_

#include <functional>
#include <memory>

#include "ingest/log/log.h"
#include "storage/fs/file_system.h"

namespace weir {

inline const std::string kEmbeddedLogDir = "log";

// Returns the log under `log/` in a data directory, which stands in for Kafka.
// Several processes may write to it at once. A topic has one partition until a
// writer names a higher one.
std::unique_ptr<Log> OpenEmbeddedLog(std::shared_ptr<FileSystem> fs,
                                     LogRetention retention = {});

// Reads the whole embedded log, and calls `report` for each damaged range.
Status VerifyEmbeddedLog(const std::shared_ptr<FileSystem>& fs,
                         const std::function<void(const Status&)>& report);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_EMBEDDED_EMBEDDED_LOG_H_
