#include "storage/merge/revision_folder.h"

#include <algorithm>
#include <cstddef>
#include <map>
#include <span>
#include <utility>

#include "storage/merge/fold.h"

namespace weir {

RevisionFolder::RevisionFolder(const Manifest& manifest,
                               const Resource& resource, bool whole)
    : progress_(manifest.progress),
      old_before_(ClampTime(
          Int128{manifest.committed_at} -
          progress_.catalog->FindGroup(resource.group)->tombstone_ttl_ns)),
      whole_(whole),
      history_(*progress_.catalog, resource) {}

bool RevisionFolder::IsOld(const RowBatch& rows, size_t row) const {
  if (rows.times[row] >= old_before_) return false;
  const Source* source =
      progress_.catalog->FindSource(SourceOf(rows.SourcePartitionAt(row)));
  return (source != nullptr && source->topic != kWritesTopic) ||
         HasLeftLog(progress_, rows, row);
}

bool RevisionFolder::HoldsInheritable(const RowBatch& rows, size_t row) const {
  // PostgreSQL leaves a value out of an update only if it stores it apart from
  // its row, and it does that to the longest values of rows over 2 KB.
  constexpr size_t kMinOmittedBytes = 128;
  const int64_t place = rows.places[row];
  if ((place & (kMarkerBit | kFilteredBit)) == 0) return false;
  return history_.IsPartial(rows, row) ||
         std::ranges::any_of(rows.columns, [&](const Column& column) {
           return !history_.internal().Contains(column.id) &&
                  !column.IsNull(row) &&
                  (IsMarker(place) ||
                   column.At(row).bytes.size() >= kMinOmittedBytes);
         });
}

void RevisionFolder::Fold(
    RowMerger::Batch& batch,
    std::map<SourcePartition, SourcePartitionRows>& folded) {
  const auto is_old = [&](RowRef ref) {
    return IsOld(*batch.sources[ref.batch], ref.row);
  };
  Buffer<RowRef> kept;
  batch.ForEachPoint([&](std::span<const RowRef> revisions) {
    const RowRef latest = history_.Winner(batch, revisions);
    const RowBatch& winner = *batch.sources[latest.batch];
    // A replay of another source partition would not come to the latest.
    const auto is_past = [&](RowRef ref) {
      const RowBatch& rows = *batch.sources[ref.batch];
      return is_old(ref) && (rows.source_partitions[ref.row] ==
                                 winner.source_partitions[latest.row] ||
                             HasLeftLog(progress_, rows, ref.row));
    };
    const bool is_cut =
        (continued_ && revisions.data() == batch.rows.data()) ||
        (batch.continues && &revisions.back() == &batch.rows.back());
    const bool settled =
        whole_ && !is_cut && std::ranges::all_of(revisions, is_past);
    const bool shows = !IsDeleted(winner.places[latest.row]) ||
                       HoldsInheritable(winner, latest.row);

    const size_t before = kept.size();
    if (!settled || (shows && history_.IsPartial(winner, latest.row))) {
      history_.KeepVisible(batch, revisions, is_old, kept);
    } else if (shows) {
      kept.push_back(latest);
    }
    CountFolded(batch, revisions, std::span(kept).subspan(before), folded);
  });
  batch.rows = std::move(kept);
  continued_ = batch.continues;
}

}  // namespace weir
