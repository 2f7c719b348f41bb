#ifndef WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_CODEC_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_CODEC_H_

// The checkpoint store holds a manifest as one key for each segment, so that a
// commit writes only the changed segments, and one key with the root file's
// bytes.

#include <map>
#include <optional>
#include <string>

#include "pipeline/engine/commit/checkpoint_store.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Returns the changes that turn the stored `before` into `after`. A segment
// counts as changed if its pointer differs.
CheckpointStore::Changes EncodeCheckpoint(const Manifest& before,
                                          const Manifest& after);

// Returns the manifest in a store's entries, or nullopt for an empty store.
StatusOr<std::optional<Manifest>> DecodeCheckpoint(
    const std::map<std::string, std::string>& entries);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_CODEC_H_
