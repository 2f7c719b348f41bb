#include "storage/scan/scan_plan.h"

#include <algorithm>
#include <map>

namespace weir {

namespace {

// A smaller share would spend its time on the blocks at its edges.
constexpr uint64_t kMinShareRows = 64 << 10;

// By the start of their segment, and their slot.
using PartsBySlot =
    std::map<std::pair<int64_t, Slot>, std::vector<ScanTask::Part>>;

PartsBySlot FindParts(const View& view, const Resource& resource,
                      const TimeSet& times) {
  PartsBySlot found;
  for (const Layer& layer : view.layers) {
    for (const auto& segment : SegmentsOf(layer.segments, resource.group)) {
      if (!times.Overlaps(segment->times)) continue;
      for (Slot slot = kDocumentSlot; slot < segment->snapshots.size();
           ++slot) {
        for (const PartInfo& part : segment->snapshots[slot].parts) {
          const TimeRange span = part.SpanOf(resource.id);
          // A document replaces others whatever its time.
          const bool counts =
              resource.index_mode ? !span.empty() : times.Overlaps(span);
          // Setting a part aside has made its rankings stale.
          if (counts && !(part.damaged() && resource.kind == Kind::kRanking))
            found[{segment->times.first, slot}].push_back(
                {layer.fs.get(), segment.get(), &part});
        }
      }
    }
  }
  return found;
}

// Series IDs are positive hashes, so equal ranges hold about as many.
void AddShares(ScanTask task, size_t threads, std::vector<ScanTask>& tasks) {
  const auto pieces = static_cast<int64_t>(
      threads == 1
          ? 1
          : std::clamp<uint64_t>(task.rows / kMinShareRows, 1, 2 * threads));
  const int64_t width = kMaxTime / pieces;
  task.rows = task.rows / pieces + 1;
  for (int64_t i = 0; i < pieces; ++i) {
    task.series_range = {
        i == 0 ? SeriesRange::kMin : SeriesId(i * width),
        i + 1 == pieces ? SeriesRange::kMax : SeriesId((i + 1) * width - 1)};
    tasks.push_back(task);
  }
}

}  // namespace

std::vector<ScanTask> PlanScan(const View& view, const Resource& resource,
                               const TimeSet& times, size_t threads) {
  const auto span_of = [&](const ScanTask::Part& part) {
    return part.info->SpanOf(resource.id);
  };
  std::vector<ScanTask> tasks;
  for (auto& [place, parts] : FindParts(
           view, resource, times.Intersect(view.Retained(resource.group)))) {
    std::ranges::sort(parts, {}, [&](const ScanTask::Part& part) {
      return span_of(part).first;
    });
    // Only parts that overlap in time can hold versions of one point.
    for (size_t next = 0; next < parts.size();) {
      ScanTask task = {parts[next].segment->times, place.second};
      do {
        task.parts.push_back(parts[next]);
        task.span.Extend(span_of(parts[next]));
        task.rows += parts[next].info->rows;
      } while (
          ++next < parts.size() && !resource.appends() &&
          (resource.index_mode || span_of(parts[next]).Overlaps(task.span)));
      AddShares(std::move(task), threads, tasks);
    }
  }
  return tasks;
}

}  // namespace weir
