#ifndef WEIR_PIPELINE_RUNTIME_COMMANDS_H_
#define WEIR_PIPELINE_RUNTIME_COMMANDS_H_

#include "pipeline/replay/replay.h"
#include "pipeline/runtime/session.h"

namespace weir::v1 {
class AdminRequest;
}  // namespace weir::v1

namespace weir {

// Carries out a checkpoint, a compaction or a repair.
Status RunUpkeep(const v1::AdminRequest& request, Engine& engine,
                 const StopFlag& stop, const ProgressSink& progress,
                 v1::AdminReply& reply);

// Carries out a command that runs beside ingestion: any but a reload or a
// reset.
Status RunCommand(const v1::AdminRequest& request, Session& session,
                  const StopFlag& stop, const ProgressSink& progress,
                  v1::AdminReply& reply);

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_COMMANDS_H_
