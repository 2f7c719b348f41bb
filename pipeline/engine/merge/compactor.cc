#include "pipeline/engine/merge/compactor.h"

#include <algorithm>

#include "common/base/logging.h"
#include "pipeline/engine/commit/checkpoint.h"
#include "storage/merge/merge.h"
#include "storage/merge/merge_policy.h"

namespace weir {

namespace {

// Small merges share a commit, up to either bound.
constexpr size_t kMaxJobs = 1024;
constexpr uint64_t kMaxRows = 1 << 20;
constexpr int64_t kRetryNs = 10 * kMinute;

}  // namespace

StatusOr<bool> Compactor::MergeSome(const StopFlag& stop) {
  const MutexLock lock(mutex_);
  if (SteadyNanos() >= retry_failed_at_) failed_.clear();
  const auto choose = [this](std::vector<PartInfo> parts) {
    std::erase_if(parts, [this](const PartInfo& part) WEIR_REQUIRES(mutex_) {
      return failed_.contains(part.id);
    });
    return ChooseMerge(std::move(parts));
  };
  Status failure;
  WEIR_ASSIGN_OR_RETURN(const bool found, Run(choose, nullptr, stop, failure));
  if (!failure.ok() && !absl::IsCancelled(failure))
    LogWarning("a merge failed, and its parts are left as they are: ",
               failure.message());
  return found;
}

StatusOr<bool> Compactor::MergeFully(FileId before, const StopFlag& stop,
                                     const SegmentFilter& only) {
  const MutexLock lock(mutex_);
  const std::shared_ptr<const Catalog> catalog =
      committer_.current()->progress.catalog;
  const auto choose = [&](std::vector<PartInfo> parts) {
    // The rankings of a dropped rule leave the disk only with a merge.
    if (parts.size() == 1 && parts[0].id < before &&
        std::ranges::any_of(
            parts[0].spans,
            [&](const auto& span) {
              return catalog->FindResource(span.first) == nullptr;
            }))
      return parts;
    // A snapshot whose parts all came later would keep a busy ingester's
    // compaction from ever ending.
    const bool has_old = std::ranges::any_of(
        parts, [&](const PartInfo& part) { return part.id < before; });
    return has_old || parts.size() > kMaxMergeInputs / 2
               ? ChooseFullMerge(std::move(parts))
               : std::vector<PartInfo>();
  };
  Status failure;
  WEIR_ASSIGN_OR_RETURN(const bool found, Run(choose, only, stop, failure));
  WEIR_RETURN_IF_ERROR(failure);
  return found;
}

StatusOr<bool> Compactor::Run(const Chooser& choose, const SegmentFilter& only,
                              const StopFlag& stop, Status& merge_failure) {
  std::shared_ptr<const Manifest> manifest = committer_.current();
  std::vector<Job> jobs;
  std::vector<std::string> unsynced;
  uint64_t rows = 0;
  for (const auto& segment : manifest->segments) {
    if (only && !only(*segment)) continue;
    for (Slot slot = 0;
         slot < segment->snapshots.size() && jobs.size() < kMaxJobs &&
         rows < kMaxRows && merge_failure.ok();
         ++slot) {
      std::vector<PartInfo> inputs = segment->snapshots[slot].parts;
      std::erase_if(inputs, std::mem_fn(&PartInfo::damaged));
      inputs = choose(std::move(inputs));
      if (inputs.empty()) continue;
      const FileId id = committer_.NewId();
      std::vector<std::string> files;
      StatusOr<PartInfo> output =
          Merge(fs_, *manifest, *segment, slot, inputs, id, stop, files);
      if (!output.ok()) {
        merge_failure = output.status();
        fs_.Remove(segment->PartPath(slot, id)).IgnoreError();
        for (const PartInfo& input : inputs) failed_.insert(input.id);
        retry_failed_at_ = SteadyNanos() + kRetryNs;
        last_failure_ = merge_failure;
        continue;
      }
      rows += output->rows;
      unsynced.insert(unsynced.end(), files.begin(), files.end());
      jobs.push_back({segment, slot, std::move(inputs), *std::move(output)});
    }
  }
  if (jobs.empty()) return !merge_failure.ok();
  const Status synced = fs_.Sync(unsynced);
  if (synced.ok()) {
    WEIR_RETURN_IF_ERROR(
        committer_.Commit(CommitKind::kMerge, [&](Manifest& next) {
          std::erase_if(jobs,
                        [&](const Job& job) { return Replace(job, next); });
          DropObsoletePartsAndTombstones(next);
        }));
  }
  for (const Job& unused : jobs)
    fs_.Remove(unused.segment->PartPath(unused.slot, unused.output.id))
        .IgnoreError();
  WEIR_RETURN_IF_ERROR(synced);
  manifest.reset();
  committer_.CollectGarbage();
  return true;
}

bool Compactor::Replace(const Job& job, Manifest& manifest) {
  const auto current = FindSegment(manifest.segments, job.segment->group,
                                   job.segment->times.first);
  if (current == nullptr || current->id != job.segment->id) return false;
  Segment segment = *current;
  std::vector<PartInfo>& parts = segment.snapshots[job.slot].parts;
  // The output takes on the tombstones that came during the merge.
  std::set<FileId> later;
  for (const PartInfo& input : job.inputs) {
    const auto part = std::ranges::find(parts, input.id, &PartInfo::id);
    if (part == parts.end()) return false;
    later.insert(part->tombstones.begin() + std::ssize(input.tombstones),
                 part->tombstones.end());
    parts.erase(part);
  }
  if (job.output.rows > 0) {
    parts
        .insert(
            std::ranges::upper_bound(parts, job.output.id, {}, &PartInfo::id),
            job.output)
        ->tombstones.assign(later.begin(), later.end());
  }
  PutSegment(manifest.segments,
             std::make_shared<const Segment>(std::move(segment)));
  return true;
}

Status Compactor::TakeFailure() {
  const MutexLock lock(mutex_);
  // Once the cause is set aside, the other inputs can be merged.
  if (absl::IsDataLoss(last_failure_))
    retry_failed_at_ = std::min(retry_failed_at_, SteadyNanos() + 10 * kSecond);
  return std::exchange(last_failure_, OkStatus());
}

}  // namespace weir
