#ifndef WEIR_CLI_INIT_DRY_RUN_H_
#define WEIR_CLI_INIT_DRY_RUN_H_

#include <cstdint>
#include <functional>
#include <string>

#include "cli/config/config.h"
#include "cli/init/draft.h"
#include "cli/init/sample.h"
#include "ingest/batch/chunk.h"

namespace weir {

// How many rows a draft config would store and reject for a sample.
struct DryRunResult {
  int64_t rows = 0;
  int64_t rejected = 0;
  // Why the first rejected row was rejected.
  std::string reason;
};

using ChunkVisitor = std::function<void(const Chunk&, const Catalog&)>;

// Decodes `sample` with the draft's source, and stores nothing. With
// `observer`, the fields that the draft does not name go to it, and no rows are
// counted. `visit` is called with the chunks that would be stored.
StatusOr<DryRunResult> DryRun(const Draft& draft, const InputSample& sample,
                              FieldObserver* observer = nullptr,
                              const ChunkVisitor& visit = nullptr);

// Parses `draft` as a config in the working directory.
StatusOr<Config> ParseDraft(const Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_DRY_RUN_H_
