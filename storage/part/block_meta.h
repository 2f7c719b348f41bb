#ifndef WEIR_STORAGE_PART_BLOCK_META_H_
#define WEIR_STORAGE_PART_BLOCK_META_H_

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "storage/encoding/column_encoding.h"
#include "storage/fs/chunk_file.h"
#include "storage/model/row_batch.h"
#include "storage/model/series_id.h"

namespace weir {

// A part stores its rows in blocks. A block ends at whichever of these limits
// it reaches first, which bounds the memory that a reader needs for each part.
// A single row that is larger gets a block of its own.
inline constexpr size_t kMaxBlockRows = 8192;
inline constexpr size_t kMaxBlockBytes = 2 << 20;
// Blocks of rankings are small, because a query mostly wants a few rankings and
// must decode their whole block.
inline constexpr size_t kMaxRankingBlockBytes = 128 << 10;
// Blocks of spans are small, because a lookup by trace ID decodes a whole
// block.
inline constexpr size_t kMaxSpanBlockRows = 1536;
// Blocks with an element index are small, because a search decodes each block
// that has a match.
inline constexpr size_t kMaxIndexedBlockBytes = 256 << 10;
// A primary block is a list of BlockMetas. It ends once it reaches this size.
inline constexpr size_t kMaxPrimaryBytes = 16 << 10;
// It also ends after this many blocks, because looking up one block parses the
// whole list.
inline constexpr uint32_t kMaxPrimaryBlocks = 32;

inline constexpr std::string_view kMetadataFile = "metadata.json";
inline constexpr std::string_view kMetaFile = "meta.bin";
inline constexpr std::string_view kPrimaryFile = "primary.bin";
inline constexpr std::string_view kKeysFile = "timestamps.bin";
inline constexpr std::string_view kFieldsFile = "fv.bin";
inline constexpr std::string_view kSpansFile = "spans.bin";
inline constexpr std::string_view kTagTypesFile = "tag.type";
inline constexpr std::string_view kTraceFilterFile = "traceID.filter";

// One column of one block. A column that is all null is not listed.
struct ColumnMeta {
  ColumnId id = 0;
  Type type = Type::kNull;
  ChunkRef values;
  ColumnSummary summary;
  // The column's TagFilter. Its size is 0 if there is none.
  ChunkRef filter;

  // The last two members are not stored. `file` is the name of the file that
  // holds the values; the name of the filter's file has the same stem.
  std::string file;
  // For a column of maps: the paths of the entries that the reader wants, or
  // null for all.
  const std::vector<std::string>* paths = nullptr;
};

void PutColumnMetas(std::string& out, const std::vector<ColumnMeta>& columns);
void ReadColumnMetas(ByteReader& in, const std::string& file,
                     std::vector<ColumnMeta>& columns);

// Describes one block, which holds the rows of a range of series of one
// resource. It is stored in primary.bin.
struct BlockMeta {
  // A tag family, which is a group of tags that share their files.
  struct Family {
    // The family's name, escaped as in the names of its files.
    std::string name;
    // The list of the family's columns, in its .tfm file.
    ChunkRef columns;
  };

  ResourceId resource = 0;
  SeriesId first_series = 0;
  SeriesId last_series = 0;
  TimeRange times;
  uint64_t rows = 0;
  // Some row of the block is deleted, or has the same series and time as
  // another row of the part. Without this flag, a scan need not resolve
  // versions.
  bool has_duplicates = false;
  std::array<ChunkRef, kKeyColumns.size()> keys;
  // The fields. In a block of spans, the tags are listed here too.
  std::vector<ColumnMeta> fields;
  std::vector<Family> families;
  // The block's position in the part, from 0. It is not stored.
  uint32_t number = 0;

  void Put(std::string& out) const;
  static BlockMeta Read(ByteReader& in);
};

// Describes one primary block, whose blocks all belong to one resource. It is
// stored in meta.bin.
struct PrimaryMeta {
  ResourceId resource = 0;
  SeriesId first_series = 0;
  SeriesId last_series = 0;
  TimeRange times;
  ChunkRef chunk;
  uint32_t blocks = 0;
  // For spans: a Bloom filter of the series in these blocks, in
  // kTraceFilterFile.
  ChunkRef trace_filter;
  // The number of the first of these blocks. It is not stored.
  uint32_t first_block = 0;

  void Put(std::string& out) const;
  static PrimaryMeta Read(ByteReader& in);
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_BLOCK_META_H_
