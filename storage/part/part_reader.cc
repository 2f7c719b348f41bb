#include "storage/part/part_reader.h"

#include <algorithm>
#include <functional>
#include <span>

#include <utility>
#include "common/base/int_spans.h"
#include "storage/encoding/blob.h"
#include "storage/encoding/bloom_filter.h"
#include "storage/encoding/int_encoding.h"

namespace weir {

namespace {

void DecodeRuns(ByteReader& in, std::span<int64_t> values) {
  const uint64_t runs = in.Varint();
  if (runs > values.size()) return in.Fail();
  Buffer<int64_t> distinct(runs);
  Buffer<int64_t> lengths(runs);
  DecodeInts(in, distinct);
  DecodeInts(in, lengths);
  if (!in.ok() || !RisesStrictly(distinct)) return in.Fail();
  for (size_t run = 0; run < runs && in.ok(); ++run) {
    if (static_cast<uint64_t>(lengths[run]) > values.size()) return in.Fail();
    std::ranges::fill(values.first(lengths[run]), distinct[run]);
    values = values.subspan(lengths[run]);
  }
  if (!values.empty()) in.Fail();
}

// Bounds the descriptors of a part with many tag families.
constexpr size_t kMaxOpenFiles = 5;
// Each thread keeps a read buffer of up to this size. A server has many
// threads, so a larger buffer is freed after its read.
constexpr uint64_t kMaxReusedBytes = 128 << 10;

// Reads a blob that holds a list of `Meta`.
template <typename Meta>
void ReadList(ByteReader& in, std::vector<Meta>& list) {
  std::string scratch;
  ByteReader entries(ReadBlob(in, scratch));
  while (!entries.empty()) list.push_back(Meta::Read(entries));
  if (!entries.ok()) in.Fail();
}

}  // namespace

template <typename Parse>
Status PartReader::ParseChunk(std::string_view name, ChunkRef chunk,
                              Parse parse) const {
  thread_local std::string reused;
  std::string large;
  std::string& content = chunk.size <= kMaxReusedBytes ? reused : large;
  const std::string path = PathOf(name);
  const FileReader* open = nullptr;
  if (open_ != nullptr) {
    if (open_->size() < kMaxOpenFiles && !open_->contains(name))
      open_->emplace(name, fs_->OpenForReading(path));
    if (const auto file = open_->find(name); file != open_->end())
      open = file->second.get();
  }
  WEIR_RETURN_IF_ERROR(ReadChunk(*fs_, path, chunk, content, open));
  ByteReader in(content);
  parse(in);
  return in.ok() && in.empty() ? OkStatus() : MalformedChunk(*fs_, path, chunk);
}

StatusOr<PartReader> PartReader::Open(const FileSystem& fs, std::string dir,
                                      std::string prefix) {
  PartReader reader(fs, std::move(dir), std::move(prefix));
  const std::string path = reader.PathOf(kMetaFile);
  const StatusOr<uint64_t> size = fs.Size(path);
  if (!size.ok()) return MissingIsDamage(size.status(), fs, path);
  Status version;
  std::vector<PrimaryMeta> primaries;
  uint64_t tag_types_bytes = 0;
  const Status parsed =
      reader.ParseChunk(kMetaFile, {0, *size}, [&](ByteReader& in) {
        version = CheckFormatVersion(in.Varint(), fs.Describe(path));
        if (!version.ok()) return;
        ReadList(in, primaries);
        tag_types_bytes = in.Varint();
        reader.indexes_ = PartIndexes::Read(in);
      });
  WEIR_RETURN_IF_ERROR(version);
  WEIR_RETURN_IF_ERROR(parsed);
  for (uint32_t blocks = 0; PrimaryMeta & primary : primaries)
    primary.first_block = std::exchange(blocks, blocks + primary.blocks);
  reader.primaries_ =
      std::make_shared<const std::vector<PrimaryMeta>>(std::move(primaries));
  if (tag_types_bytes > 0)
    WEIR_RETURN_IF_ERROR(
        reader.ParseChunk(kTagTypesFile, {0, tag_types_bytes},
                          [&](ByteReader& in) { reader.tag_types_.Read(in); }));
  return reader;
}

StatusOr<std::vector<BlockMeta>> PartReader::ReadPrimary(
    const PrimaryMeta& primary) const {
  std::vector<BlockMeta> blocks;
  WEIR_RETURN_IF_ERROR(
      ParseChunk(kPrimaryFile, primary.chunk, [&](ByteReader& in) {
        ReadList(in, blocks);
        if (blocks.size() != primary.blocks) in.Fail();
      }));
  for (uint32_t number = primary.first_block; BlockMeta & block : blocks)
    block.number = number++;
  return blocks;
}

StatusOr<BlockMeta> PartReader::ReadBlockMeta(uint32_t block) const {
  const auto after = std::ranges::upper_bound(primaries(), block, {},
                                              &PrimaryMeta::first_block);
  if (after == primaries().begin() ||
      block - (after - 1)->first_block >= (after - 1)->blocks)
    return DamagedFile(fs_->Describe(dir_),
                       " is damaged: an index names block ", block,
                       ", which it lacks");
  WEIR_ASSIGN_OR_RETURN(std::vector<BlockMeta> blocks,
                        ReadPrimary(*(after - 1)));
  return std::move(blocks[block - (after - 1)->first_block]);
}

StatusOr<bool> PartReader::MayHoldTraces(
    const PrimaryMeta& primary, std::span<const int64_t> series) const {
  bool may_hold = true;
  if (primary.trace_filter.size == 0) return may_hold;
  WEIR_RETURN_IF_ERROR(
      ParseChunk(kTraceFilterFile, primary.trace_filter, [&](ByteReader& in) {
        const std::string_view bloom = in.Bytes(in.rest().size());
        may_hold = std::ranges::any_of(series, [&](int64_t one) {
          return BloomFilterMayHold(bloom, ValueRef::Int(one));
        });
      }));
  return may_hold;
}

bool PartReader::HoldsSpans(ResourceId resource) const {
  const auto tag = tag_types_.tags.lower_bound({resource, ColumnId()});
  return tag != tag_types_.tags.end() && tag->first.first == resource;
}

StatusOr<std::vector<ColumnMeta>> PartReader::ListColumns(
    const BlockMeta& block, const Projection& projection) const {
  const auto wanted = [&](const ColumnMeta& column) {
    return projection.all_columns ||
           std::ranges::binary_search(projection.columns, column.id);
  };
  std::vector<ColumnMeta> columns;
  std::ranges::copy_if(block.fields, std::back_inserter(columns), wanted);
  const std::string_view fields =
      HoldsSpans(block.resource) ? kSpansFile : kFieldsFile;
  for (ColumnMeta& column : columns) {
    const auto tag = tag_types_.tags.find({block.resource, column.id});
    column.file = tag != tag_types_.tags.end() ? tag->second.name + ".t"
                                               : std::string(fields);
  }
  for (const BlockMeta::Family& family : block.families) {
    if (!projection.tags) break;
    WEIR_RETURN_IF_ERROR(
        ParseChunk(family.name + ".tfm", family.columns, [&](ByteReader& in) {
          ReadColumnMetas(in, family.name + ".tf", columns);
        }));
  }
  std::erase_if(columns, std::not_fn(wanted));
  std::ranges::sort(columns, {}, &ColumnMeta::id);
  for (ColumnMeta& column : columns) {
    if (const auto paths = projection.paths.find(column.id);
        paths != projection.paths.end())
      column.paths = &paths->second;
  }
  return columns;
}

Status PartReader::ReadKey(const BlockMeta& block, size_t key,
                           RowBatch& rows) const {
  Buffer<int64_t>& values = rows.*kKeyColumns[key];
  values.resize(block.rows);
  return ParseChunk(kKeysFile, block.keys[key], [&](ByteReader& in) {
    (key == 0 ? DecodeRuns : DecodeInts)(in, values);
  });
}

Status PartReader::ReadKeys(const BlockMeta& block,
                            const std::vector<ColumnMeta>& columns,
                            RowBatch& rows) const {
  rows.resource = block.resource;
  for (const auto key : kKeyColumns) (rows.*key).clear();
  rows.columns.resize(columns.size());
  for (size_t i = 0; i < columns.size(); ++i) {
    rows.columns[i].id = columns[i].id;
    rows.columns[i].type = columns[i].type;
  }
  WEIR_RETURN_IF_ERROR(ReadKey(block, 0, rows));
  return ReadKey(block, 1, rows);
}

Status PartReader::ReadOrigins(const BlockMeta& block, RowBatch& rows) const {
  for (size_t key = 2; key < kKeyColumns.size(); ++key)
    WEIR_RETURN_IF_ERROR(ReadKey(block, key, rows));
  return OkStatus();
}

Status PartReader::ReadColumn(const BlockMeta& block, const ColumnMeta& meta,
                              Column& column) const {
  return ParseChunk(meta.file, meta.values, [&](ByteReader& in) {
    if (!DecodeColumn(in.Bytes(in.rest().size()), block.rows, column,
                      meta.paths))
      in.Fail();
  });
}

Status PartReader::ReadBlock(const BlockMeta& block,
                             const std::vector<ColumnMeta>& columns,
                             bool origins, RowBatch& rows) const {
  WEIR_RETURN_IF_ERROR(ReadKeys(block, columns, rows));
  if (origins) WEIR_RETURN_IF_ERROR(ReadOrigins(block, rows));
  for (size_t i = 0; i < columns.size(); ++i)
    WEIR_RETURN_IF_ERROR(ReadColumn(block, columns[i], rows.columns[i]));
  return OkStatus();
}

StatusOr<TagFilter> PartReader::ReadTagFilter(const ColumnMeta& column,
                                              std::string& chunk) const {
  std::optional<TagFilter> filter;
  WEIR_RETURN_IF_ERROR(
      ParseChunk(column.file.substr(0, column.file.rfind('.')) + ".tff",
                 column.filter, [&](ByteReader& in) {
                   chunk = in.Bytes(in.rest().size());
                   filter = TagFilter::Parse(chunk, column.type);
                   if (!filter) in.Fail();
                 }));
  return *std::move(filter);
}

StatusOr<IndexFileReader> PartReader::OpenElementRun(size_t run) const {
  return IndexFileReader::Open(*fs_, PathOf(PartIndexes::ElementFile(run)));
}

StatusOr<PartReader> PartReader::OpenOrderedIndex(size_t index) const {
  return Open(*fs_, dir_, PartIndexes::OrderedPrefix(index));
}

}  // namespace weir
