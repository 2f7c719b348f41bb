#ifndef WEIR_STORAGE_PART_PART_WRITER_H_
#define WEIR_STORAGE_PART_PART_WRITER_H_

#include <map>
#include <optional>

#include <string>
#include <vector>

#include <memory>
#include "storage/catalog/catalog.h"
#include "storage/part/block_indexer.h"
#include "storage/part/block_meta.h"
#include "storage/part/overwrite_counter.h"
#include "storage/part/row_writer.h"
#include "storage/part/tag_types.h"

namespace weir {

// Writes a part. Each call of Append() starts a new block, so batches should be
// large.
class PartWriter final : public RowWriter {
 public:
  // Requires: `dir` does not exist, and `fs` and `catalog` outlive the writer.
  // With a `prefix` for the file names, it instead writes an ordered index into
  // the directory of another part.
  PartWriter(FileSystem& fs, std::string dir, FileId id, const Catalog& catalog,
             std::string prefix = "");

  void Append(const RowBatch& rows) override;
  StatusOr<PartInfo> Finish(std::vector<std::string>& unsynced) override;

 private:
  ChunkFileWriter& File(std::string_view name);
  void BeginResource(const Resource& resource);
  void EndResource();
  void WriteBlock(const Resource& resource, const RowBatch& rows, size_t begin,
                  size_t end);
  void WriteColumns(const Resource& resource, const RowBatch& rows,
                    size_t begin, size_t end, BlockMeta& block);
  void ListLastBlock();
  void EndPrimaryBlock();

  FileSystem& fs_;
  const std::string dir_;
  const std::string prefix_;
  const Catalog& catalog_;
  std::map<std::string, ChunkFileWriter, std::less<>> files_;
  IndexOutput indexed_;
  TagTypes tag_types_;
  Status status_;
  // The next four members describe the resource that is being written.
  ResourceId resource_ = 0;
  size_t block_bytes_ = 0;
  std::map<ColumnId, bool> filters_;
  std::vector<std::unique_ptr<BlockIndexer>> indexers_;
  OverwriteCounter overwrites_;
  // The previous block. It is listed only once the next block shows whether the
  // two share a series and time.
  std::optional<BlockMeta> last_block_;
  int64_t last_time_ = 0;
  // For spans: the series of `last_block_`, and those of the blocks in
  // `primary_`.
  Buffer<int64_t> last_traces_;
  Column traces_ = {.type = Type::kInt};
  PrimaryMeta primary_;
  std::string primary_bytes_;
  std::string meta_bytes_;
  std::string chunk_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_PART_WRITER_H_
