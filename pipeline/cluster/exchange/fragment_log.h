// A writer that splits large records into fragments, and a reader that joins
// them again. fragments.h has the rules.

#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_FRAGMENT_LOG_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_FRAGMENT_LOG_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "ingest/log/log.h"

namespace weir {

// Writes to `topic`, which must exist. SendKeyed() writes to `partition`.
// `kafka` must outlive the writer.
StatusOr<std::unique_ptr<LogWriter>> NewFragmentingWriter(
    Log& kafka, const std::string& topic, int32_t partition);

// Joins fragments in the topics whose names start with `topic_prefix`. It may
// start at any offset: if it has not seen a record's earlier fragments, it
// reads them from the log. `kafka` must outlive the reader.
StatusOr<std::unique_ptr<LogReader>> NewJoiningReader(Log& kafka,
                                                      std::string topic_prefix,
                                                      size_t memory_bytes);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_FRAGMENT_LOG_H_
