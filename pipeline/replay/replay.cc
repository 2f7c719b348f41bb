#include "pipeline/replay/replay.h"

#include <cstddef>
#include <memory>
#include <vector>

#include "common/base/status.h"
#include "pipeline/replay/staged_replay.h"
#include "weir/v1/admin.pb.h"

namespace weir {

Status Replay(const v1::ReplayRequest& request,
              const std::vector<SourceConfig>& sources, Log& log,
              Engine& engine, size_t threads, const StopFlag& stop,
              const ProgressSink& progress, v1::AdminReply& reply) {
  StagedReplay staged(engine);
  WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<void> pin, log.Pin());
  WEIR_RETURN_IF_ERROR(staged.Begin());
  const Manifest& began = staged.began();
  WEIR_ASSIGN_OR_RETURN(
      const ReplayPlan plan,
      PlanReplay(request, {sources, log, engine.catalog()},
                 began.progress.partitions, began.tombstones, stop));
  WEIR_ASSIGN_OR_RETURN(
      Reread reread,
      RereadRanges(plan, staged.Options(log, began, threads), stop, progress));
  WEIR_RETURN_IF_ERROR(staged.Count(plan, reread, stop));
  if (!reread.read.offsets.empty())
    WEIR_RETURN_IF_ERROR(staged.Swap(plan, reread, reply));
  Report(plan, reread.tallies, reply);
  return OkStatus();
}

Status PreviewReplay(const v1::ReplayRequest& request,
                     const PartitionInspector& inspector, const View& view,
                     const MemoryBudget& budget, size_t threads,
                     const StopFlag& stop, const ProgressSink& progress,
                     v1::AdminReply& reply) {
  WEIR_ASSIGN_OR_RETURN(const ReplayPlan plan,
                        PlanReplay(request, inspector, view.progress.partitions,
                                   view.manifest->tombstones, stop));
  WEIR_ASSIGN_OR_RETURN(
      Reread reread, RereadRanges(plan,
                                  {inspector.log, inspector.catalog,
                                   *view.manifest, view.now, budget, threads},
                                  stop, progress));
  WEIR_RETURN_IF_ERROR(ReplayTarget(plan, *inspector.catalog.current(),
                                    reread.read, reread.filled)
                           .CountAll(view, stop, reread.tallies));
  Report(plan, reread.tallies, reply);
  return OkStatus();
}

}  // namespace weir
