#ifndef WEIR_PIPELINE_REPLAY_REPLAY_H_
#define WEIR_PIPELINE_REPLAY_REPLAY_H_

#include "pipeline/engine/engine.h"
#include "pipeline/replay/reread.h"

namespace weir {

// Decodes a range of offsets again into parts that no reader sees. Then one
// commit swaps them, and their dead letters, for those that the offsets gave
// before, and makes the rankings at the times of both stale. Until that commit,
// an error or a crash leaves every answer as it was. Ingestion goes on
// meanwhile.
Status Replay(const v1::ReplayRequest& request,
              const std::vector<SourceConfig>& sources, Log& log,
              Engine& engine, size_t threads, const StopFlag& stop,
              const ProgressSink& progress, v1::AdminReply& reply);

// Reports what Replay() would do to `view`, and changes nothing. The surveyor's
// catalog follows from the view's and today's config.
Status PreviewReplay(const v1::ReplayRequest& request,
                     const PartitionInspector& inspector, const View& view,
                     const MemoryBudget& budget, size_t threads,
                     const StopFlag& stop, const ProgressSink& progress,
                     v1::AdminReply& reply);

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_REPLAY_H_
