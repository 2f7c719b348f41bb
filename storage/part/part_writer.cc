#include "storage/part/part_writer.h"

#include <algorithm>
#include <span>

#include <iterator>
#include "common/base/int_spans.h"
#include "storage/catalog/changelog_columns.h"
#include "storage/encoding/blob.h"
#include "storage/encoding/bloom_filter.h"
#include "storage/encoding/int_encoding.h"
#include "storage/manifest/json_files.h"
#include "storage/part/element_index.h"
#include "storage/part/index_plan.h"
#include "storage/part/ordered_index.h"
#include "storage/part/tag_filter.h"

namespace weir {

namespace {

// The end of the block that starts at `begin`. A block ends with a series if it
// can, so a long series starts a block and gets blocks to itself.
size_t BlockEnd(const RowBatch& rows, size_t begin, Kind kind,
                size_t max_bytes) {
  // A short rest joins the block before it.
  const size_t max_rows =
      kind == Kind::kTrace && rows.size() - begin > kMaxSpanBlockRows / 2 * 3
          ? kMaxSpanBlockRows
          : kMaxBlockRows;
  const size_t fixed_bytes =
      (kKeyColumns.size() + rows.columns.size()) * sizeof(int64_t);
  size_t end = std::min(
      {rows.size(), begin + max_rows, begin + max_bytes / fixed_bytes});
  std::vector<const std::string_view*> strings;
  for (const Column& column : rows.columns) {
    if (!column.strings.empty()) strings.push_back(column.strings.data());
  }
  size_t bytes = 0;
  for (size_t row = begin; !strings.empty() && row < end; ++row) {
    bytes += fixed_bytes;
    for (const std::string_view* column : strings) bytes += column[row].size();
    if (bytes > max_bytes) end = row;
  }
  end = std::max(end, begin + 1);
  if (end == rows.size()) return end;
  const int64_t* series = rows.series.data();
  const size_t series_start =
      std::lower_bound(series + begin, series + end, series[end]) - series;
  return series_start > begin ? series_start : end;
}

void EncodeRuns(std::span<const int64_t> values, std::string& out) {
  Buffer<int64_t> distinct;
  Buffer<int64_t> lengths;
  for (size_t start = 0, end = 0; start < values.size(); start = end) {
    end = EndOfRun(values, start, values[start]);
    distinct.push_back(values[start]);
    lengths.push_back(static_cast<int64_t>(end - start));
  }
  PutVarint(out, distinct.size());
  EncodeInts(distinct, out);
  EncodeInts(lengths, out);
}

}  // namespace

PartWriter::PartWriter(FileSystem& fs, std::string dir, FileId id,
                       const Catalog& catalog, std::string prefix)
    : RowWriter(id),
      fs_(fs),
      dir_(std::move(dir)),
      prefix_(std::move(prefix)),
      catalog_(catalog),
      indexed_{fs, dir_},
      overwrites_(catalog) {}

ChunkFileWriter& PartWriter::File(std::string_view name) {
  auto it = files_.find(name);
  if (it == files_.end())
    it = files_
             .try_emplace(std::string(name), fs_, Cat(dir_, '/', prefix_, name))
             .first;
  return it->second;
}

void PartWriter::Append(const RowBatch& rows) {
  const std::shared_ptr<const Resource> resource =
      catalog_.FindResource(rows.resource);
  WEIR_CHECK(resource != nullptr);
  if (resource->id != resource_) BeginResource(*resource);
  for (size_t begin = 0, end; begin < rows.size(); begin = end) {
    end = BlockEnd(rows, begin, resource->kind, block_bytes_);
    for (const auto& indexer : indexers_)
      status_.Update(indexer->Add(rows, begin, end, info_.blocks));
    WriteBlock(*resource, rows, begin, end);
  }
}

void PartWriter::BeginResource(const Resource& resource) {
  EndResource();
  resource_ = resource.id;
  IndexPlan plan = IndexPlan::For(catalog_, resource, NowNanos());
  filters_ = std::move(plan.filters);
  block_bytes_ = resource.kind == Kind::kRanking ? kMaxRankingBlockBytes
                 : plan.elements.empty()         ? kMaxBlockBytes
                                                 : kMaxIndexedBlockBytes;
  if (!plan.elements.empty())
    indexers_.push_back(
        NewElementIndexer(resource.id, std::move(plan.elements), indexed_));
  for (OrderedIndex& index : plan.ordered)
    indexers_.push_back(
        NewOrderedIndexer(resource, std::move(index), indexed_));
}

void PartWriter::EndResource() {
  for (const auto& indexer : std::exchange(indexers_, {}))
    status_.Update(indexer->Finish());
}

void PartWriter::WriteBlock(const Resource& resource, const RowBatch& rows,
                            size_t begin, size_t end) {
  BlockMeta block = {.resource = resource.id,
                     .first_series = SeriesId(rows.series[begin]),
                     .last_series = SeriesId(rows.series[end - 1]),
                     .rows = end - begin};
  if (!resource.appends()) {
    const bool continues = last_block_ &&
                           last_block_->resource == block.resource &&
                           last_block_->last_series == block.first_series &&
                           last_time_ == rows.times[begin];
    if (continues) last_block_->has_duplicates = true;
    block.has_duplicates = overwrites_.Add(rows, begin, end, continues);
    block.has_duplicates |=
        (AnyBits(std::span(rows.places).subspan(begin, block.rows)) &
         kDeletedBit) != 0;
    // A record marker in any shard may replace such rows.
    const std::optional<ColumnId> record = ChangelogColumns(resource).record;
    block.has_duplicates |= record && rows.Find(*record) != nullptr;
  }

  for (size_t key = 0; key < kKeyColumns.size(); ++key) {
    chunk_.clear();
    const std::span values =
        std::span(rows.*kKeyColumns[key]).subspan(begin, block.rows);
    if (key == 0) {
      EncodeRuns(values, chunk_);
    } else if (const auto [min, max] = EncodeInts(values, chunk_); key == 1) {
      block.times = {min, max};
    }
    block.keys[key] = File(kKeysFile).Add(chunk_);
  }
  WriteColumns(resource, rows, begin, end, block);

  if (resource.kind != Kind::kRanking) NoteOrigins(rows, begin, end);
  info_.rows += block.rows;
  ++info_.blocks;
  info_.spans[resource.id].Extend(block.times);
  ListLastBlock();
  last_block_ = std::move(block);
  last_time_ = rows.times[end - 1];
  last_traces_.clear();
  if (resource.kind == Kind::kTrace)
    std::unique_copy(&rows.series[begin], &rows.series[end - 1] + 1,
                     std::back_inserter(last_traces_));
}

void PartWriter::WriteColumns(const Resource& resource, const RowBatch& rows,
                              size_t begin, size_t end, BlockMeta& block) {
  std::map<std::string, std::vector<ColumnMeta>> families;
  for (const Column& column : rows.columns) {
    chunk_.clear();
    ColumnMeta meta = {.id = column.id,
                       .type = column.type,
                       .summary = EncodeColumn(column, begin, end, chunk_)};
    if (meta.summary.present == 0) continue;
    const ColumnSpec& spec = resource.columns.at(column.id);
    const bool of_spans = resource.kind == Kind::kTrace;
    if (spec.is_field()) {
      meta.values = File(of_spans ? kSpansFile : kFieldsFile).Add(chunk_);
      block.fields.push_back(std::move(meta));
      continue;
    }
    const std::string stem = EscapeName(of_spans ? spec.name : spec.family);
    meta.values = File(stem + (of_spans ? ".t" : ".tf")).Add(chunk_);
    if (const auto filter = filters_.find(column.id);
        filter != filters_.end() &&
        (filter->second || column.type == Type::kString))
      meta.filter =
          File(stem + ".tff")
              .Add(TagFilter::Build(column, begin, end, filter->second));
    if (of_spans)
      tag_types_.tags[{resource.id, column.id}] = {stem, column.type};
    (of_spans ? block.fields : families[stem]).push_back(std::move(meta));
  }
  for (const auto& [family, columns] : families) {
    chunk_.clear();
    PutColumnMetas(chunk_, columns);
    block.families.push_back({family, File(family + ".tfm").Add(chunk_)});
  }
}

void PartWriter::ListLastBlock() {
  if (!last_block_) return;
  if (primary_.resource != last_block_->resource ||
      primary_bytes_.size() >= kMaxPrimaryBytes ||
      primary_.blocks == kMaxPrimaryBlocks)
    EndPrimaryBlock();
  if (primary_bytes_.empty())
    primary_ = {last_block_->resource, last_block_->first_series};
  primary_.last_series = last_block_->last_series;
  primary_.times.Extend(last_block_->times);
  last_block_->Put(primary_bytes_);
  ++primary_.blocks;
  traces_.numbers.insert(traces_.numbers.end(), last_traces_.begin(),
                         last_traces_.end());
}

void PartWriter::EndPrimaryBlock() {
  if (primary_bytes_.empty()) return;
  chunk_.clear();
  PutBlob(chunk_, primary_bytes_);
  primary_.chunk = File(kPrimaryFile).Add(chunk_);
  if (traces_.size() > 0)
    primary_.trace_filter =
        File(kTraceFilterFile)
            .Add(BuildBloomFilter(traces_, 0, traces_.size()));
  traces_.numbers.clear();
  primary_.Put(meta_bytes_);
  primary_bytes_.clear();
}

StatusOr<PartInfo> PartWriter::Finish(std::vector<std::string>& unsynced) {
  if (info_.rows == 0) return info_;
  EndResource();
  WEIR_RETURN_IF_ERROR(status_);
  info_.bytes += indexed_.bytes;
  unsynced.insert(unsynced.end(), indexed_.unsynced.begin(),
                  indexed_.unsynced.end());
  ListLastBlock();
  EndPrimaryBlock();
  chunk_.clear();
  tag_types_.Put(chunk_);
  const uint64_t tag_types_bytes =
      chunk_.empty() ? 0 : File(kTagTypesFile).Add(chunk_).size;
  chunk_.clear();
  PutVarint(chunk_, kFormatVersion);
  PutBlob(chunk_, meta_bytes_);
  PutVarint(chunk_, tag_types_bytes);
  indexed_.indexes.Put(chunk_);
  File(kMetaFile).Add(chunk_);
  for (auto& [name, file] : files_) {
    WEIR_RETURN_IF_ERROR(file.Finish());
    info_.bytes += file.size();
    unsynced.push_back(file.path());
  }
  if (!prefix_.empty()) return info_;
  for (const auto& [source_partition, rows] : overwrites_.counts())
    info_.origins[source_partition].overwrites = rows;
  unsynced.push_back(Cat(dir_, '/', kMetadataFile));
  WEIR_RETURN_IF_ERROR(fs_.Append(unsynced.back(), EncodePartMetadata(info_)));
  return info_;
}

}  // namespace weir
