#ifndef WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_CODEC_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_CODEC_H_

// A manifest in the checkpoint store: one key for each segment, so that a
// commit writes only those that changed, and one with the root file.

#include <map>
#include <optional>
#include <string>

#include "pipeline/engine/commit/checkpoint_store.h"
#include "storage/manifest/manifest.h"

namespace weir {

// What turns `before` into `after`. A segment has changed if its pointer has.
CheckpointStore::Changes EncodeCheckpoint(const Manifest& before,
                                          const Manifest& after);

// Gives nothing for an empty store.
StatusOr<std::optional<Manifest>> DecodeCheckpoint(
    const std::map<std::string, std::string>& entries);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_CODEC_H_
