#include "storage/merge/prune_series.h"

#include <algorithm>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/index/index_file.h"
#include "storage/scan/row_file.h"

namespace weir {
namespace {

uint64_t CountRows(const Snapshot& snapshot) {
  uint64_t rows = 0;
  for (const PartInfo& file : snapshot.parts) rows += file.rows;
  return rows;
}

Status AddSeriesOf(const RowFile& file, ResourceId resource,
                   const StopFlag& stop, SeriesList& list) {
  RowBatch rows;
  for (const auto cursor =
           file.Read({.resource = resource, .skips_replaced = true}, {});
       !stop.IsSet();) {
    WEIR_ASSIGN_OR_RETURN(const bool more, cursor->Next(rows));
    if (!more) return OkStatus();
    for (size_t row = 0; row < rows.size(); row = rows.SeriesEnd(row))
      list.emplace_back(resource, rows.series[row]);
  }
  return Cancelled("weir is stopping");
}

}  // namespace

bool HasManyUnusedSeries(const Segment& segment) {
  const uint64_t documents = CountRows(segment.snapshots[kDocumentSlot]);
  const uint64_t series = CountRows(segment.snapshots[kIndexSlot]);
  return documents > 0 && series > documents &&
         series - documents >= series / 2;
}

StatusOr<std::optional<SeriesList>> FindSeriesToKeep(const FileSystem& fs,
                                                     const Catalog& catalog,
                                                     const Segment& segment,
                                                     const StopFlag& stop) {
  for (const Snapshot& snapshot : segment.snapshots) {
    if (std::ranges::any_of(snapshot.parts, &PartInfo::damaged))
      return std::nullopt;
  }
  SeriesList used;
  for (Slot slot = kDocumentSlot; slot < segment.snapshots.size(); ++slot) {
    for (const PartInfo& part : segment.snapshots[slot].parts) {
      WEIR_ASSIGN_OR_RETURN(RowFile file,
                            RowFile::Open(fs, segment.PartPath(slot, part.id)));
      file.KeepOpen();
      for (const auto& [id, span] : part.spans) {
        // No query reads a dropped resource, and spans have no series.
        const auto resource = catalog.FindResource(id);
        if (resource != nullptr && resource->kind != Kind::kTrace)
          WEIR_RETURN_IF_ERROR(AddSeriesOf(file, id, stop, used));
      }
    }
  }
  std::ranges::sort(used);
  used.erase(std::ranges::unique(used).begin(), used.end());
  if (used.size() >= CountRows(segment.snapshots[kIndexSlot]))
    return std::nullopt;
  return used;
}

StatusOr<PartInfo> WriteKeptSeries(FileSystem& fs, const Catalog& catalog,
                                   const Segment& segment,
                                   const SeriesList& kept, FileId output) {
  std::vector<IndexFileReader> files;
  for (const PartInfo& input : segment.snapshots[kIndexSlot].parts) {
    WEIR_ASSIGN_OR_RETURN(
        IndexFileReader file,
        IndexFileReader::Open(fs, segment.PartPath(kIndexSlot, input.id)));
    files.push_back(std::move(file));
  }
  // A series whose hash collided took the next free ID, and is found only past
  // those before it. Hashes are so sparse that this reach keeps no others.
  constexpr int64_t kReach = 1 << 16;
  const auto keep = [&kept](std::string_view bytes) {
    ByteReader key(bytes);
    const ResourceId resource =
        ResourceId(__builtin_bswap32(key.Fixed<uint32_t>()));
    const auto series = static_cast<int64_t>(key.Sortable64());
    const auto next =
        std::ranges::lower_bound(kept, std::pair(resource, series));
    return next != kept.end() && next->first == resource &&
           Int128{next->second} - series < kReach;
  };
  IndexFileWriter writer(fs, segment.PartPath(kIndexSlot, output));
  WEIR_RETURN_IF_ERROR(MergeIndexFiles(files, writer, keep));
  WEIR_ASSIGN_OR_RETURN(PartInfo written, writer.Finish(output));
  for (const auto& [resource, series] : kept)
    written.ranking_series +=
        catalog.FindResource(resource)->kind == Kind::kRanking;
  return written;
}

}  // namespace weir
