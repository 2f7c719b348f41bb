#ifndef WEIR_STORAGE_PART_PART_READER_H_
#define WEIR_STORAGE_PART_PART_READER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include <span>
#include "storage/index/index_file.h"
#include "storage/part/block_meta.h"
#include "storage/part/part_indexes.h"
#include "storage/part/tag_filter.h"
#include "storage/part/tag_types.h"

namespace weir {

// Which columns to read, beside the key columns.
struct Projection {
  static Projection Everything() { return {.all_columns = true, .tags = true}; }

  bool all_columns = false;
  // The sorted IDs of the columns to read, unless `all_columns` is set.
  std::vector<ColumnId> columns;
  // Whether any wanted column is a tag. If not, the tag files stay unread.
  bool tags = false;
  // For the columns of maps that are not wanted whole: the wanted entries.
  std::map<ColumnId, std::vector<std::string>> paths;
};

// Reads one part. It verifies the checksum of everything that it reads, and
// errors name the file. A copy is cheap. Thread-safe.
class PartReader {
 public:
  // `fs` must outlive the reader. `prefix` is as for PartWriter.
  static StatusOr<PartReader> Open(const FileSystem& fs, std::string dir,
                                   std::string prefix = "");

  // Keeps the part's files open between reads, at the cost of a few file
  // descriptors. After this call the reader is no longer thread-safe.
  void KeepFilesOpen() { open_ = std::make_shared<OpenFiles>(); }

  // Returns the primary blocks, which list the part's blocks, in the order of
  // the rows.
  const std::vector<PrimaryMeta>& primaries() const { return *primaries_; }
  StatusOr<std::vector<BlockMeta>> ReadPrimary(
      const PrimaryMeta& primary) const;

  // Reads the description of the block with this number.
  StatusOr<BlockMeta> ReadBlockMeta(uint32_t block) const;

  // False means that no span in the blocks of `primary` has one of these
  // series.
  StatusOr<bool> MayHoldTraces(const PrimaryMeta& primary,
                               std::span<const int64_t> series) const;
  bool HoldsSpans(ResourceId resource) const;

  // Returns the columns of `projection` that the block has, sorted by ID.
  // `projection` must outlive the result.
  StatusOr<std::vector<ColumnMeta>> ListColumns(
      const BlockMeta& block, const Projection& projection) const;

  // Decodes a block into `rows`, and reuses its buffers. With `origins` it also
  // reads the versions and origins. The batch owns its strings.
  Status ReadBlock(const BlockMeta& block,
                   const std::vector<ColumnMeta>& columns, bool origins,
                   RowBatch& rows) const;

  // These three do the work of ReadBlock() in steps, for a scan that may reject
  // the block halfway. ReadKeys() comes first. It reads the series and times,
  // and adds `columns` to the batch without values.
  Status ReadKeys(const BlockMeta& block,
                  const std::vector<ColumnMeta>& columns, RowBatch& rows) const;
  Status ReadOrigins(const BlockMeta& block, RowBatch& rows) const;
  Status ReadColumn(const BlockMeta& block, const ColumnMeta& meta,
                    Column& column) const;

  // Reads the column's filter into `chunk`, to which the result points.
  // Requires: the column has a filter.
  StatusOr<TagFilter> ReadTagFilter(const ColumnMeta& column,
                                    std::string& chunk) const;

  const PartIndexes& indexes() const { return indexes_; }
  // These two open `indexes().elements[run]` and `indexes().ordered[index]`.
  StatusOr<IndexFileReader> OpenElementRun(size_t run) const;
  StatusOr<PartReader> OpenOrderedIndex(size_t index) const;

 private:
  using OpenFiles =
      std::map<std::string, std::unique_ptr<FileReader>, std::less<>>;

  PartReader(const FileSystem& fs, std::string dir, std::string prefix)
      : fs_(&fs), dir_(std::move(dir)), prefix_(std::move(prefix)) {}

  std::string PathOf(std::string_view name) const {
    return Cat(dir_, '/', prefix_, name);
  }

  // Reads a chunk of the file `name`, and calls `parse` with a ByteReader of
  // it. The chunk is malformed unless `parse` consumes all of it.
  template <typename Parse>
  Status ParseChunk(std::string_view name, ChunkRef chunk, Parse parse) const;
  Status ReadKey(const BlockMeta& block, size_t key, RowBatch& rows) const;

  const FileSystem* fs_;
  std::string dir_;
  std::string prefix_;
  std::shared_ptr<const std::vector<PrimaryMeta>> primaries_;
  TagTypes tag_types_;
  PartIndexes indexes_;
  std::shared_ptr<OpenFiles> open_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_PART_READER_H_
