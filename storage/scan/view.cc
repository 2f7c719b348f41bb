#include "storage/scan/view.h"

namespace weir {

View View::Of(std::shared_ptr<const FileSystem> fs,
              std::shared_ptr<const Manifest> manifest, int64_t now) {
  View view = {.progress = manifest->progress,
               .layers = {{std::move(fs), manifest->segments}},
               .now = now};
  view.manifest = std::move(manifest);
  return view;
}

TimeRange View::Retained(const std::string& group) const {
  return {manifest->RetainedFrom(*catalog().FindGroup(group), now), kMaxTime};
}

TimeRange View::SpanOf(const Resource& resource) const {
  TimeRange span;
  for (const Layer& layer : layers)
    span.Extend(weir::SpanOf(layer.segments, resource.group, resource.id));
  return span;
}

Status AddIndexFiles(const FileSystem& fs, const Segment& segment,
                     SeriesIndex& index) {
  for (const PartInfo& file : segment.snapshots[kIndexSlot].parts) {
    if (!file.damaged())
      WEIR_RETURN_IF_ERROR(
          index.AddFile(fs, segment.PartPath(kIndexSlot, file.id)));
  }
  return OkStatus();
}

StatusOr<SeriesIndex> OpenSeriesIndex(const std::vector<Layer>& layers,
                                      const std::string& group, int64_t time) {
  SeriesIndex index;
  for (const Layer& layer : layers) {
    const std::shared_ptr<const Segment> segment =
        FindSegment(layer.segments, group, time);
    if (segment != nullptr)
      WEIR_RETURN_IF_ERROR(AddIndexFiles(*layer.fs, *segment, index));
  }
  return index;
}

}  // namespace weir
