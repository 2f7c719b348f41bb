#ifndef WEIR_CLI_INIT_TRIAL_H_
#define WEIR_CLI_INIT_TRIAL_H_

#include <cstdint>
#include <functional>
#include <string>

#include "cli/config/config.h"
#include "cli/init/draft.h"
#include "cli/init/sample.h"
#include "ingest/batch/chunk.h"

namespace weir {

// What a config makes of a sample. Nothing is stored.
struct Trial {
  int64_t rows = 0;
  int64_t rejected = 0;
  // Of the first that was rejected.
  std::string reason;
};

using ChunkVisitor = std::function<void(const Chunk&, const Catalog&)>;

// With `observer`, the fields that the draft does not name go there, and no
// rows are counted. `visit` sees the rows that would be stored.
StatusOr<Trial> TryDraft(const Draft& draft, const InputSample& sample,
                         FieldObserver* observer = nullptr,
                         const ChunkVisitor& visit = nullptr);

// As a config in the working directory.
StatusOr<Config> ParseDraft(const Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_TRIAL_H_
