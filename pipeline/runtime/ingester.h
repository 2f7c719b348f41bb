#ifndef WEIR_PIPELINE_RUNTIME_INGESTER_H_
#define WEIR_PIPELINE_RUNTIME_INGESTER_H_

#include <cstddef>
#include <cstdint>
#include <vector>
#include "ingest/decode/decoder.h"
#include "ingest/log/log.h"
#include "pipeline/engine/engine.h"
#include "pipeline/publish/publication.h"

namespace weir {

// What a node reads and publishes, and at what pace.
struct IngesterOptions {
  std::vector<SourceConfig> sources;
  int64_t checkpoint_interval_ns = 5 * kSecond;
  size_t decoder_threads = 1;
  // Whether to stop at the ends that the log has at the start. A partition that
  // needs an operator is then an error, once the others are done.
  bool until_end = false;
  std::vector<Publication> publications;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_INGESTER_H_
