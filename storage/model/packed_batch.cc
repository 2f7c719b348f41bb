#include "storage/model/packed_batch.h"

#include <bit>
#include <deque>
#include <span>

#include "common/base/bytes.h"
#include "common/base/int_spans.h"

namespace weir {
namespace {

uint32_t BytesFor(uint64_t value) { return (std::bit_width(value) + 7) / 8; }

// With the row before, as the spans of one resource do.
bool SharesBytes(const Column& column, size_t row) {
  return row > 0 &&
         column.strings[row].data() == column.strings[row - 1].data() &&
         column.strings[row].size() == column.strings[row - 1].size();
}

// Lays out a row, field after field.
class Packer {
 public:
  // `values` must outlive the packer.
  PackedField Add(std::span<const int64_t> values) {
    if (values.empty()) return {};
    const auto [min, max] = MinMax(values);
    const uint32_t width = BytesFor(static_cast<uint64_t>(max) - min);
    // Batches whose fields agree are gathered faster.
    const PackedField field = {min >= 0 && BytesFor(max) == width ? 0 : min,
                               width == 0 ? 0 : stride_, width};
    if (width > 0) fields_.emplace_back(field, values);
    stride_ += width;
    return field;
  }

  Buffer<int64_t>& NewValues(size_t rows) { return made_.emplace_back(rows); }

  uint32_t stride() const { return stride_; }

  void Write(char* out) const {
    for (const auto& [field, values] : fields_) {
      uint32_t done = 0;
      done += WritePiece<uint64_t>(field, done, values, out);
      done += WritePiece<uint32_t>(field, done, values, out);
      done += WritePiece<uint16_t>(field, done, values, out);
      WritePiece<uint8_t>(field, done, values, out);
    }
  }

 private:
  // Writes the bytes from `done` on, if they fill a Piece, and returns how
  // many.
  template <typename Piece>
  uint32_t WritePiece(PackedField field, uint32_t done,
                      std::span<const int64_t> values, char* out) const {
    if (field.width - done < sizeof(Piece)) return 0;
    const size_t stride = stride_;
    out += field.offset + done;
#pragma GCC unroll 4
    for (const int64_t value : values) {
      const auto piece = static_cast<Piece>(
          (static_cast<uint64_t>(value) - field.base) >> 8 * done);
      std::memcpy(out, &piece, sizeof(piece));
      out += stride;
    }
    return sizeof(Piece);
  }

  std::vector<std::pair<PackedField, std::span<const int64_t>>> fields_;
  std::deque<Buffer<int64_t>> made_;
  uint32_t stride_ = 0;
};

}  // namespace

PackedBatch::PackedBatch(const RowBatch& rows)
    : resource_(rows.resource), span_(rows.TimeSpan()), series_(rows.size()) {
  std::ranges::copy(rows.series, series_.begin());
  size_t text_bytes = 0;
  for (const Column& column : rows.columns) {
    for (size_t row = 0; row < column.strings.size(); ++row)
      text_bytes += SharesBytes(column, row) ? 0 : column.strings[row].size();
  }
  text_.resize(text_bytes);
  char* text_end = text_.data();

  Packer packer;
  columns_.reserve(rows.columns.size());
  for (const Column& column : rows.columns) {
    PackedColumn& packed = columns_.emplace_back(
        PackedColumn{column.id, column.type, packer.Add(column.numbers)});
    if (HoldsBytes(column.type)) {
      Buffer<int64_t>& places = packer.NewValues(size());
      Buffer<int64_t>& sizes = packer.NewValues(size());
      for (size_t row = 0; row < size(); ++row) {
        sizes[row] = std::ssize(column.strings[row]);
        if (SharesBytes(column, row)) {
          places[row] = places[row - 1];
          continue;
        }
        places[row] = text_end - text_.data();
        text_end = WriteBytes(text_end, column.strings[row]);
      }
      packed.value = packer.Add(places);
      packed.size = packer.Add(sizes);
    }
    if (column.nulls.empty()) continue;
    Buffer<int64_t>& nulls = packer.NewValues(size());
    for (size_t row = 0; row < size(); ++row) nulls[row] = column.IsNull(row);
    packed.is_null = packer.Add(nulls);
  }
  // These come last, since their widths change from batch to batch.
  for (size_t i = 0; i < keys_.size(); ++i)
    keys_[i] = packer.Add(rows.*kKeyColumns[i + 1]);
  stride_ = packer.stride();
  bytes_.resize(stride_ * size() + sizeof(uint64_t));
  packer.Write(bytes_.data());
}

}  // namespace weir
