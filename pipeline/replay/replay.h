#ifndef WEIR_PIPELINE_REPLAY_REPLAY_H_
#define WEIR_PIPELINE_REPLAY_REPLAY_H_

#include <cstddef>
#include <vector>
#include "pipeline/replay/staged_replay.h"

namespace weir {

// Where the rows of a replay go: into one engine, into the shard topic of a
// cluster, or nowhere. Replay() calls each method at most once, in this order.
class ReplayOutput {
 public:
  struct Start {
    // How far each partition had been read when the replay began.
    Partitions read;
    // Its callbacks keep the decoded rows where no query sees them.
    RereadOptions options;
  };

  virtual StatusOr<Start> Begin() = 0;

  // Adds the stored rows that the replay replaces to `reread.tallies`.
  virtual Status Count(const ReplayPlan& plan, Reread& reread,
                       const StopFlag& stop) = 0;

  // Swaps the new rows in for those stored rows, in one step.
  virtual Status Swap(const ReplayPlan& plan, Reread& reread,
                      v1::AdminReply& reply) = 0;

 protected:
  ~ReplayOutput() = default;
};

// Decodes a range of offsets again into `output`, and then replaces the rows
// and dead letters of those offsets by the new ones in one step. Until that
// step, an error or a crash changes no query result. Ingestion goes on
// meanwhile.
Status Replay(const v1::ReplayRequest& request,
              const std::vector<SourceConfig>& sources, ReplayOutput& output,
              const StopFlag& stop, const ProgressSink& progress,
              v1::AdminReply& reply);

// Runs Replay() with an engine as its output. It first waits for any running
// replay or import. The swap is one commit. With 0 `threads`, the calling
// thread decodes.
Status Replay(const v1::ReplayRequest& request,
              const std::vector<SourceConfig>& sources, Log& log,
              Engine& engine, size_t threads, const StopFlag& stop,
              const ProgressSink& progress, v1::AdminReply& reply);

// Reports what Replay() would do to `view`, and changes nothing. The
// inspector's catalog must be the view's, with today's config declared in it.
Status PreviewReplay(const v1::ReplayRequest& request,
                     const PartitionInspector& inspector, const View& view,
                     const MemoryBudget& budget, size_t threads,
                     const StopFlag& stop, const ProgressSink& progress,
                     v1::AdminReply& reply);

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_REPLAY_H_
