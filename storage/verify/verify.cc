#include "storage/verify/verify.h"

#include "storage/index/index_file.h"
#include "storage/manifest/json_files.h"
#include "storage/part/block_cursor.h"
#include "storage/scan/batch_keys.h"
#include "storage/scan/row_file.h"
#include "storage/scan/view.h"

namespace weir {

namespace {

Status VerifyIndexFile(StatusOr<IndexFileReader> opened) {
  WEIR_ASSIGN_OR_RETURN(IndexFileReader file, std::move(opened));
  for (bool more = file.documents().Seek(0); more;)
    more = file.documents().Next();
  WEIR_RETURN_IF_ERROR(file.documents().status());
  for (bool more = file.terms().Seek(0); more; more = file.terms().Next())
    WEIR_RETURN_IF_ERROR(file.CurrentPostings().status());
  return file.terms().status();
}

// With `with_rows` for an ordered index, which no other pass reads.
Status VerifyBlocks(const PartReader& part, bool with_rows,
                    const StopFlag& stop) {
  const Projection everything = Projection::Everything();
  std::string chunk;
  RowBatch rows;
  for (const PrimaryMeta& primary : part.primaries()) {
    if (stop.IsSet()) return Cancelled("weir is stopping");
    WEIR_RETURN_IF_ERROR(part.MayHoldTraces(primary, {}).status());
    WEIR_ASSIGN_OR_RETURN(const std::vector<BlockMeta> blocks,
                          part.ReadPrimary(primary));
    for (const BlockMeta& block : blocks) {
      WEIR_ASSIGN_OR_RETURN(const auto columns,
                            part.ListColumns(block, everything));
      for (const ColumnMeta& column : columns) {
        if (column.filter.size > 0)
          WEIR_RETURN_IF_ERROR(part.ReadTagFilter(column, chunk).status());
      }
      if (with_rows)
        WEIR_RETURN_IF_ERROR(part.ReadBlock(block, columns, true, rows));
    }
  }
  return OkStatus();
}

Status VerifyIndexes(const PartReader& part, const StopFlag& stop) {
  for (size_t run = 0; run < part.indexes().elements.size(); ++run)
    WEIR_RETURN_IF_ERROR(VerifyIndexFile(part.OpenElementRun(run)));
  for (size_t index = 0; index < part.indexes().ordered.size(); ++index) {
    WEIR_ASSIGN_OR_RETURN(const PartReader entries,
                          part.OpenOrderedIndex(index));
    WEIR_RETURN_IF_ERROR(VerifyBlocks(entries, true, stop));
  }
  return VerifyBlocks(part, false, stop);
}

}  // namespace

Status VerifyPart(const FileSystem& fs, const Segment& segment, Slot slot,
                  const PartInfo& part, const StopFlag& stop) {
  const std::string path = segment.PartPath(slot, part.id);
  if (slot < kFirstShardSlot)
    WEIR_RETURN_IF_ERROR(VerifyIndexFile(IndexFileReader::Open(fs, path)));
  if (slot == kIndexSlot) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(const RowFile file, RowFile::Open(fs, path));
  SeriesIndex index;
  WEIR_RETURN_IF_ERROR(AddIndexFiles(fs, segment, index));
  RowBatch rows;
  BatchKeys keys;
  uint64_t count = 0;
  if (file.part() != nullptr)
    WEIR_RETURN_IF_ERROR(VerifyIndexes(*file.part(), stop));
  for (const auto& [resource, span] : part.spans) {
    const bool has_series =
        file.part() == nullptr || !file.part()->HoldsSpans(resource);
    for (const auto cursor = file.Read({resource}, Projection::Everything());
         ;) {
      if (stop.IsSet()) return Cancelled("weir is stopping");
      WEIR_ASSIGN_OR_RETURN(const bool more, cursor->Next(rows));
      if (!more) break;
      if (has_series)
        WEIR_RETURN_IF_ERROR(Annotate(keys.Load(index, rows), fs.Describe(path),
                                      " cannot be read"));
      count += rows.size();
    }
  }
  return count == part.rows ? OkStatus()
                            : DamagedFile(fs.Describe(path), " has ", count,
                                          " rows instead of ", part.rows);
}

Status VerifyDeadLetters(const FileSystem& fs, const DeadLetterFile& file) {
  for (uint64_t offset = 0; offset < file.size;)
    WEIR_RETURN_IF_ERROR(ReadDeadLetterFrame(fs, file.id, offset).status());
  return OkStatus();
}

std::map<std::string, std::string> DerivedFiles(const Segment& segment) {
  std::map<std::string, std::string> files = {
      {segment.MetadataPath(), EncodeSegmentMetadata(segment)}};
  for (Slot slot = 0; slot < segment.snapshots.size(); ++slot) {
    const Snapshot& snapshot = segment.snapshots[slot];
    if (snapshot.epoch != 0)
      files[segment.SnapshotPath(slot)] = EncodeSnapshot(snapshot);
    for (const PartInfo& part : snapshot.parts) {
      if (slot >= kFirstShardSlot)
        files[Cat(segment.PartPath(slot, part.id), '/', kMetadataFile)] =
            EncodePartMetadata(part);
    }
  }
  return files;
}

}  // namespace weir
