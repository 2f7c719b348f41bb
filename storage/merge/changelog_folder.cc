#include "storage/merge/changelog_folder.h"

#include "storage/scan/tombstone_filter.h"
#include "storage/scan/version_resolver.h"

namespace weir {

ChangelogFolder::ChangelogFolder(const Manifest& manifest,
                                 const Resource& resource, SeriesIndex& index)
    : manifest_(manifest),
      resource_(resource),
      index_(index),
      filter_(*manifest.progress.catalog, manifest.progress.partitions,
              resource) {}

Status ChangelogFolder::LoadMarkers(RowMerger merger, const StopFlag& stop) {
  if (resource_.kind != Kind::kProperty || !filter_.has_markers())
    return OkStatus();
  RecordMarkers& markers = markers_.emplace(resource_);
  const RevisionFolder revisions(manifest_, resource_, true);
  VersionResolver resolver(*manifest_.progress.catalog, resource_,
                           VersionResolver::Output::kMarkers);
  RowBatch rows;
  while (!stop.IsSet()) {
    WEIR_ASSIGN_OR_RETURN(RowMerger::Batch * merged, merger.Next());
    if (merged == nullptr) return OkStatus();
    resolver.Resolve(*merged, rows);
    Buffer<uint8_t> recent(rows.size());
    for (size_t row = 0; row < rows.size(); ++row)
      recent[row] = !revisions.IsOld(rows, row);
    rows.Remove(recent);
    WEIR_RETURN_IF_ERROR(keys_.Load(index_, rows));
    markers.Add(rows, keys_);
  }
  return Cancelled("weir is stopping");
}

Status ChangelogFolder::ClearRemoved(RowBatch& rows) {
  if (!markers_ && !filter_.has_truncations()) return OkStatus();
  Buffer<uint8_t> removed;
  filter_.SelectTruncated(rows, removed);
  if (markers_ && filter_.needs_keys())
    WEIR_RETURN_IF_ERROR(keys_.Load(index_, rows));
  for (size_t row = 0; markers_ && row < rows.size(); ++row) {
    if (!IsDeleted(rows.places[row]))
      removed[row] |=
          filter_.FindReplacement(rows, row, keys_, *markers_) != nullptr;
  }
  MarkDeleted(removed, rows);
  return OkStatus();
}

}  // namespace weir
