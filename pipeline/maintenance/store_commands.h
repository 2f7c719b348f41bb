#ifndef WEIR_PIPELINE_MAINTENANCE_STORE_COMMANDS_H_
#define WEIR_PIPELINE_MAINTENANCE_STORE_COMMANDS_H_

#include "pipeline/engine/engine.h"
#include "pipeline/engine/progress.h"

namespace weir {

namespace v1 {
class AdminReply;
class AdminRequest;
}  // namespace v1

// Runs the compaction or repair that `request` asks for on one store. Any other
// request runs a checkpoint.
Status RunStoreCommand(const v1::AdminRequest& request, Engine& engine,
                       const StopFlag& stop, const ProgressSink& progress,
                       v1::AdminReply& reply);

// Finishes a replay, an import or a delete that has committed: notes any damage
// in `reply`, and rebuilds the stale rankings. Queries are exact without the
// rebuild, so its failure only becomes a note.
void FinishRowChange(Engine& engine, const StopFlag& stop,
                     const ProgressSink& progress, v1::AdminReply& reply);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_STORE_COMMANDS_H_
