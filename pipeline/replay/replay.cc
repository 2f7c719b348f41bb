#include "pipeline/replay/replay.h"

#include <memory>
#include <utility>

namespace weir {

namespace {

// Stages a replay in an engine, and swaps it in with one commit.
class EngineReplayOutput final : public ReplayOutput {
 public:
  EngineReplayOutput(Engine& engine, Log& log, size_t threads)
      : staged_(engine), log_(log), threads_(threads) {}

  StatusOr<Start> Begin() override {
    WEIR_ASSIGN_OR_RETURN(log_pin_, log_.Pin());
    WEIR_RETURN_IF_ERROR(staged_.Begin());
    const Manifest& began = staged_.began();
    return Start{began.progress.partitions,
                 staged_.Options(log_, began, threads_)};
  }
  Status Count(const ReplayPlan& plan, Reread& reread,
               const StopFlag& stop) override {
    return staged_.Count(plan, reread, stop);
  }
  Status Swap(const ReplayPlan& plan, Reread& reread,
              v1::AdminReply& reply) override {
    return staged_.Swap(plan, reread, reply);
  }

 private:
  StagedReplay staged_;
  Log& log_;
  const size_t threads_;
  // Keeps the log from dropping records.
  std::shared_ptr<void> log_pin_;
};

// Drops the new rows, and counts the old ones in a view.
class PreviewOutput final : public ReplayOutput {
 public:
  PreviewOutput(const View& view, RereadOptions options)
      : view_(view), options_(std::move(options)) {}

  StatusOr<Start> Begin() override {
    return Start{view_.progress.partitions, options_};
  }
  Status Count(const ReplayPlan& plan, Reread& reread,
               const StopFlag& stop) override {
    return ReplayTarget(plan, *options_.catalog.current(), reread.read,
                        reread.filled)
        .CountAll(view_, stop, reread.tallies);
  }
  Status Swap(const ReplayPlan& /*plan*/, Reread& /*reread*/,
              v1::AdminReply& /*reply*/) override {
    return OkStatus();
  }

 private:
  const View& view_;
  const RereadOptions options_;
};

}  // namespace

Status Replay(const v1::ReplayRequest& request,
              const std::vector<SourceConfig>& sources, ReplayOutput& output,
              const StopFlag& stop, const ProgressSink& progress,
              v1::AdminReply& reply) {
  WEIR_ASSIGN_OR_RETURN(const ReplayOutput::Start start, output.Begin());
  const RereadOptions& options = start.options;
  WEIR_ASSIGN_OR_RETURN(
      const ReplayPlan plan,
      PlanReplay(request, {sources, options.log, options.catalog}, start.read,
                 options.manifest.tombstones, stop));
  WEIR_ASSIGN_OR_RETURN(Reread reread,
                        RereadRanges(plan, options, stop, progress));
  WEIR_RETURN_IF_ERROR(output.Count(plan, reread, stop));
  if (!reread.read.offsets.empty())
    WEIR_RETURN_IF_ERROR(output.Swap(plan, reread, reply));
  Report(plan, reread.tallies, reply);
  return OkStatus();
}

Status Replay(const v1::ReplayRequest& request,
              const std::vector<SourceConfig>& sources, Log& log,
              Engine& engine, size_t threads, const StopFlag& stop,
              const ProgressSink& progress, v1::AdminReply& reply) {
  EngineReplayOutput output(engine, log, threads);
  return Replay(request, sources, output, stop, progress, reply);
}

Status PreviewReplay(const v1::ReplayRequest& request,
                     const PartitionInspector& inspector, const View& view,
                     const MemoryBudget& budget, size_t threads,
                     const StopFlag& stop, const ProgressSink& progress,
                     v1::AdminReply& reply) {
  PreviewOutput output(view, {inspector.log, inspector.catalog, *view.manifest,
                              view.now, budget, threads});
  return Replay(request, inspector.sources, output, stop, progress, reply);
}

}  // namespace weir
