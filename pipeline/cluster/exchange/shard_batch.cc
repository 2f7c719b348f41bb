#include "pipeline/cluster/exchange/shard_batch.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <utility>

#include "common/base/bytes.h"
#include "common/base/int_spans.h"
#include "common/base/status.h"
#include "common/base/vectorize.h"
#include "storage/fs/chunk_file.h"
#include "storage/model/series_key.h"

namespace weir {
namespace {

// Bounds what a damaged count can make a reader allocate.
constexpr size_t kMaxPieceRows = 1 << 16;
constexpr size_t kReservedRows = 4096;

template <typename Piece>
void Narrow(std::span<const int64_t> values, uint64_t base, char* out) {
  for (size_t i = 0; i < values.size(); ++i) {
    const auto piece = static_cast<Piece>(values[i] - base);
    std::memcpy(out + i * sizeof(Piece), &piece, sizeof(Piece));
  }
}

template <typename Piece>
void Widen(const char* in, uint64_t base, std::span<int64_t> values) {
  for (size_t i = 0; i < values.size(); ++i) {
    Piece piece;
    std::memcpy(&piece, in + i * sizeof(Piece), sizeof(Piece));
    values[i] = static_cast<int64_t>(base + piece);
  }
}

// The rows are read again within moments, so speed counts for more than size.
void PutNumbers(std::span<const int64_t> values, std::string& out) {
  const auto [min, max] = MinMax(values);
  const uint64_t base = min;
  const uint64_t spread = max - base;
  const size_t width =
      spread == 0 ? 0 : std::bit_ceil<size_t>((std::bit_width(spread) + 7) / 8);
  PutSigned(out, min);
  PutByte(out, width);
  out.resize(out.size() + width * values.size());
  char* const place = out.data() + out.size() - width * values.size();
  if (width == 1) Narrow<uint8_t>(values, base, place);
  if (width == 2) Narrow<uint16_t>(values, base, place);
  if (width == 4) Narrow<uint32_t>(values, base, place);
  if (width == 8) Narrow<uint64_t>(values, base, place);
}

// Appends `count` of them.
void ReadNumbers(ByteReader& in, size_t count, Buffer<int64_t>& out) {
  // The pieces of a record have about the same size, and several make a batch.
  if (out.empty())
    out.reserve(std::min(8 * count, std::max(count, kReservedRows)));
  const int64_t base = in.Signed();
  const uint8_t width = in.Byte();
  const char* const bytes = in.Bytes(width * count).data();
  if (width > 8 || std::popcount(width) > 1) in.Fail();
  out.resize(out.size() + count);
  const std::span values = std::span(out).last(count);
  if (width == 0 || !in.ok()) return void(std::ranges::fill(values, base));
  if (width == 1) Widen<uint8_t>(bytes, base, values);
  if (width == 2) Widen<uint16_t>(bytes, base, values);
  if (width == 4) Widen<uint32_t>(bytes, base, values);
  if (width == 8) Widen<uint64_t>(bytes, base, values);
}

bool IsKeyOf(const Resource& resource, std::string_view key) {
  ByteReader in(key);
  while (!in.empty()) {
    const auto [column, value] = ReadSeriesTag(in);
    if (column >= resource.columns.size() ||
        resource.columns[column].type != value.type)
      return false;
  }
  return in.ok();
}

}  // namespace

uint32_t BatchWriter::AddSeries(ResourceId resource, std::string_view key) {
  PutVarint(keys_, resource);
  PutSized(keys_, key);
  return series_++;
}

void BatchWriter::PutGathered(std::span<const int64_t> values,
                              std::span<const uint32_t> rows) {
  numbers_.resize(rows.size());
  int64_t* const out = numbers_.data();
  for (size_t i = 0; i < rows.size(); ++i) out[i] = values[rows[i]];
  PutNumbers(numbers_, pieces_);
}

void BatchWriter::PutStrings(const Column& column,
                             std::span<const uint32_t> rows) {
  numbers_.resize(rows.size());
  size_t bytes = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    const std::string_view text = column.strings[rows[i]];
    // The spans of one resource share its attributes.
    const bool repeats = i > 0 && !text.empty() &&
                         text.data() == column.strings[rows[i - 1]].data() &&
                         text.size() == column.strings[rows[i - 1]].size();
    numbers_[i] = repeats ? -1 : std::ssize(text);
    bytes += repeats ? 0 : text.size();
  }
  PutNumbers(numbers_, pieces_);
  pieces_.resize(pieces_.size() + bytes);
  char* out = pieces_.data() + pieces_.size() - bytes;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (numbers_[i] > 0) out = WriteBytes(out, column.strings[rows[i]]);
  }
}

void BatchWriter::AddRows(const RowBatch& batch, std::span<const uint32_t> rows,
                          std::span<const int64_t> series) {
  for (; rows.size() > kMaxPieceRows; rows = rows.subspan(kMaxPieceRows),
                                      series = series.subspan(kMaxPieceRows))
    AddRows(batch, rows.first(kMaxPieceRows), series.first(kMaxPieceRows));
  PutVarint(pieces_, batch.resource);
  const size_t size_at = pieces_.size();
  PutFixed<uint32_t>(pieces_, 0);
  PutVarint(pieces_, rows.size());
  PutVarint(pieces_, batch.columns.size());
  for (const Column& column : batch.columns) {
    PutVarint(pieces_, column.id);
    PutByte(pieces_, !column.nulls.empty());
    for (size_t i = 0; !column.nulls.empty() && i < rows.size(); ++i)
      PutByte(pieces_, column.IsNull(rows[i]));
    HoldsBytes(column.type) ? PutStrings(column, rows)
                            : PutGathered(column.numbers, rows);
  }
  PutNumbers(series, pieces_);
  for (const auto member : std::span(kKeyColumns).subspan(1))
    PutGathered(batch.*member, rows);
  const auto size =
      static_cast<uint32_t>(pieces_.size() - size_at - sizeof(uint32_t));
  std::memcpy(pieces_.data() + size_at, &size, sizeof(size));
}

const std::string& BatchWriter::Finish(const v1::BatchHeader& header) {
  record_.clear();
  PutSized(record_, header.SerializeAsString());
  PutSized(record_, keys_);
  record_ += pieces_;
  series_ = 0;
  keys_.clear();
  pieces_.clear();
  return record_;
}

StatusOr<v1::BatchHeader> TakeBatchHeader(std::string_view& record) {
  ByteReader in(record);
  const std::string_view bytes = in.Sized();
  v1::BatchHeader header;
  if (!header.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) ||
      header.format() == 0)
    return DataLoss("it is no batch of weir's");
  WEIR_RETURN_IF_ERROR(CheckFormatVersion(header.format(), "the batch"));
  record = in.rest();
  return header;
}

void BatchReader::ReadSeries(ByteReader& in, const Catalog& catalog) {
  series_.clear();
  std::shared_ptr<const Resource> resource;
  while (!in.empty()) {
    const auto id = static_cast<ResourceId>(in.Varint());
    const std::string_view key = in.Sized();
    if (resource == nullptr || resource->id != id)
      resource = catalog.FindResource(id);
    Series& series = series_.emplace_back(Series{id, 0});
    if (resource == nullptr) continue;
    const ChunkBuilder::Fingerprint fingerprint = known_.FingerprintOf(key, id);
    const ChunkBuilder::KnownSeries* const known =
        known_.FindSeries(fingerprint);
    if (known == nullptr && !IsKeyOf(*resource, key)) return in.Fail();
    series.ordinal =
        known != nullptr
            ? known->ordinal
            : known_.RememberSeries(fingerprint, *resource, key, 0).ordinal;
  }
}

size_t BatchReader::ReadPiece(ByteReader& in, const Resource& resource,
                              RowBatch& batch) {
  const size_t start = batch.size();
  const uint64_t rows = in.Varint();
  if (rows == 0 || rows > kMaxPieceRows) in.Fail();
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
    const uint64_t id = in.Varint();
    if (id >= resource.columns.size()) return in.Fail(), 0;
    Column& column = batch.FindOrAdd(ColumnId(id), resource.columns[id].type);
    column.Resize(start);
    if (in.Byte() != 0) {
      const std::string_view nulls = in.Bytes(rows);
      column.nulls.resize(start, 0);
      column.nulls.insert(column.nulls.end(), nulls.begin(), nulls.end());
    }
    if (!HoldsBytes(column.type)) {
      ReadNumbers(in, rows, column.numbers);
      continue;
    }
    sizes_.clear();
    ReadNumbers(in, rows, sizes_);
    for (std::string_view text; const int64_t size : sizes_)
      column.strings.push_back(text = size < 0 ? text : in.Bytes(size));
  }
  if (!in.ok()) return 0;
  for (const auto member : kKeyColumns) ReadNumbers(in, rows, batch.*member);
  for (int64_t& series :
       std::span(batch.series).last(resource.kind == Kind::kTrace ? 0 : rows)) {
    if (static_cast<uint64_t>(series) >= series_.size() ||
        series_[series].resource != resource.id)
      return in.Fail(), 0;
    series = series_[series].ordinal;
  }
  return rows * (batch.columns.size() + kKeyColumns.size()) * sizeof(int64_t);
}

StatusOr<Chunk> BatchReader::Read(std::string_view body, const Catalog& catalog,
                                  std::shared_ptr<SeriesTable> series) {
  const Status damaged = DataLoss("its rows cannot be decoded");
  known_.UseSeriesTable(series);
  Chunk chunk = {std::move(series)};
  ByteReader in(body);
  ByteReader keys(in.Sized());
  ReadSeries(keys, catalog);
  // By resource: the place of its last batch, and the size of that.
  std::map<ResourceId, std::pair<size_t, size_t>> open;
  while (keys.ok() && !in.empty()) {
    const auto id = static_cast<ResourceId>(in.Varint());
    ByteReader piece(in.Bytes(in.Fixed<uint32_t>()));
    const std::shared_ptr<const Resource> resource = catalog.FindResource(id);
    if (resource == nullptr) continue;
    if (!open.contains(id) || open[id].second >= batch_bytes_) {
      open[id] = {chunk.batches.size(), 0};
      chunk.batches.push_back({id});
    }
    open[id].second +=
        ReadPiece(piece, *resource, chunk.batches[open[id].first]);
    if (!piece.ok() || !piece.empty() || resource->kind == Kind::kRanking)
      return damaged;
  }
  if (!keys.ok() || !in.ok()) return damaged;
  for (RowBatch& batch : chunk.batches) {
    for (Column& column : batch.columns) column.Resize(batch.size());
  }
  return chunk;
}

}  // namespace weir
