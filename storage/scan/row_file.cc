#include "storage/scan/row_file.h"

#include "storage/manifest/segment.h"
#include "storage/part/document_file.h"
#include "storage/part/part_writer.h"

namespace weir {

namespace {

class PartCursor final : public RowCursor {
 public:
  PartCursor(BlockCursor blocks, Projection projection)
      : blocks_(std::move(blocks)), projection_(std::move(projection)) {}

  StatusOr<bool> Next(RowBatch& rows) override {
    WEIR_ASSIGN_OR_RETURN(const BlockMeta* block, blocks_.Next());
    if (block == nullptr) return false;
    WEIR_ASSIGN_OR_RETURN(const std::vector<ColumnMeta> columns,
                          blocks_.part().ListColumns(*block, projection_));
    WEIR_RETURN_IF_ERROR(blocks_.part().ReadBlock(*block, columns, true, rows));
    return true;
  }

 private:
  BlockCursor blocks_;
  const Projection projection_;
};

}  // namespace

StatusOr<RowFile> RowFile::Open(const FileSystem& fs, const std::string& path) {
  RowFile file(fs, path);
  if (!path.ends_with(kIndexFileSuffix)) {
    WEIR_ASSIGN_OR_RETURN(file.part_, PartReader::Open(fs, path));
  }
  return file;
}

std::unique_ptr<RowWriter> RowFile::Create(FileSystem& fs,
                                           const std::string& path, FileId id,
                                           const Catalog& catalog) {
  if (path.ends_with(kIndexFileSuffix))
    return std::make_unique<DocumentWriter>(fs, path, id, catalog);
  return std::make_unique<PartWriter>(fs, path, id, catalog);
}

std::unique_ptr<RowCursor> RowFile::Read(BlockSelector selector,
                                         Projection projection) const {
  if (!part_)
    return ReadDocuments(*fs_, path_, selector, std::move(projection));
  return std::make_unique<PartCursor>(BlockCursor(*part_, selector),
                                      std::move(projection));
}

StatusOr<RowFile> RowFileCache::Open(const FileSystem& fs,
                                     const std::string& path) {
  // About 64 MiB. Beyond it, files are opened each time.
  constexpr size_t kMaxPrimaries = 1 << 20;
  if (const auto known = files_.find({&fs, path}); known != files_.end())
    return known->second;
  WEIR_ASSIGN_OR_RETURN(RowFile file, RowFile::Open(fs, path));
  if (file.part() != nullptr && primaries_ < kMaxPrimaries) {
    primaries_ += file.part()->primaries().size();
    files_.emplace(std::pair(&fs, path), file);
  }
  return file;
}

}  // namespace weir
