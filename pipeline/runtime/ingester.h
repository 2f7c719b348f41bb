#ifndef WEIR_PIPELINE_RUNTIME_INGESTER_H_
#define WEIR_PIPELINE_RUNTIME_INGESTER_H_

#include <vector>

#include "ingest/decode/decoder.h"
#include "ingest/log/log.h"
#include "pipeline/engine/engine.h"
#include "pipeline/publish/publication.h"

namespace weir {

struct IngesterOptions {
  std::vector<SourceConfig> sources;
  int64_t checkpoint_interval_ns = 5 * kSecond;
  size_t decoder_threads = 1;
  // Stop at the ends that the log has on starting. A partition that needs an
  // operator is then an error, once the others are done.
  bool until_end = false;
  std::vector<Publication> publications;
};

// Runs the threads that decode, commit, merge and rebuild, until `stop` is set,
// the end is reached or something fails. Commits what was read before it
// returns. The engine cannot take another run.
Status RunIngester(const IngesterOptions& options, Log& log, Engine& engine,
                   const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_INGESTER_H_
