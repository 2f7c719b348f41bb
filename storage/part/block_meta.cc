#include "storage/part/block_meta.h"

namespace weir {

namespace {

template <typename Meta>
void PutExtent(std::string& out, const Meta& meta) {
  PutVarint(out, meta.resource);
  PutVarint(out, meta.first_series);
  PutVarint(out, meta.last_series - meta.first_series);
  PutSigned(out, meta.times.first);
  PutVarint(out, static_cast<uint64_t>(meta.times.last) - meta.times.first);
}

template <typename Meta>
Meta ReadExtent(ByteReader& in) {
  Meta meta;
  meta.resource = ResourceId(in.Varint());
  meta.first_series = SeriesId(in.Varint());
  meta.last_series = SeriesId(meta.first_series + in.Varint());
  meta.times.first = in.Signed();
  meta.times.last = static_cast<int64_t>(meta.times.first + in.Varint());
  return meta;
}

}  // namespace

void PutColumnMetas(std::string& out, const std::vector<ColumnMeta>& columns) {
  PutVarint(out, columns.size());
  for (const ColumnMeta& column : columns) {
    PutVarint(out, column.id);
    PutByte(out, static_cast<uint8_t>(column.type));
    column.values.Put(out);
    PutVarint(out, column.summary.present);
    PutSigned(out, column.summary.min);
    PutSigned(out, column.summary.max);
    column.filter.Put(out);
  }
}

void ReadColumnMetas(ByteReader& in, const std::string& file,
                     std::vector<ColumnMeta>& columns) {
  uint64_t count = in.Varint();
  if (columns.empty()) columns.reserve(std::min<uint64_t>(count, 64));
  for (; count > 0 && in.ok(); --count) {
    ColumnMeta& column = columns.emplace_back();
    column.id = ColumnId(in.Varint());
    column.type = static_cast<Type>(in.Byte());
    column.values = ChunkRef::Read(in);
    column.summary = {in.Varint(), in.Signed(), in.Signed()};
    column.filter = ChunkRef::Read(in);
    column.file = file;
    if (column.type == Type::kNull || column.type > kLastType) in.Fail();
  }
}

void BlockMeta::Put(std::string& out) const {
  PutExtent(out, *this);
  PutVarint(out, rows);
  PutByte(out, has_duplicates);
  // The key columns lie one after another.
  PutVarint(out, keys[0].offset);
  for (const ChunkRef& key : keys) PutVarint(out, key.size);
  PutColumnMetas(out, fields);
  PutVarint(out, families.size());
  for (const Family& family : families) {
    PutSized(out, family.name);
    family.columns.Put(out);
  }
}

BlockMeta BlockMeta::Read(ByteReader& in) {
  auto block = ReadExtent<BlockMeta>(in);
  block.rows = in.Varint();
  block.has_duplicates = in.Byte() != 0;
  uint64_t offset = in.Varint();
  for (ChunkRef& key : block.keys) {
    key = {offset, in.Varint()};
    offset += key.size;
  }
  ReadColumnMetas(in, "", block.fields);
  for (uint64_t count = in.Varint(); count > 0 && in.ok(); --count) {
    block.families.push_back({std::string(in.Sized()), ChunkRef::Read(in)});
    if (block.families.back().name.find('/') != std::string::npos) in.Fail();
  }
  if (block.rows == 0 || block.rows > kMaxBlockRows) in.Fail();
  return block;
}

void PrimaryMeta::Put(std::string& out) const {
  PutExtent(out, *this);
  chunk.Put(out);
  PutVarint(out, blocks);
  trace_filter.Put(out);
}

PrimaryMeta PrimaryMeta::Read(ByteReader& in) {
  auto primary = ReadExtent<PrimaryMeta>(in);
  primary.chunk = ChunkRef::Read(in);
  primary.blocks = in.Varint();
  primary.trace_filter = ChunkRef::Read(in);
  return primary;
}

}  // namespace weir
