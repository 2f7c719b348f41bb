#include "storage/encoding/column_encoding.h"

#include <algorithm>
#include <limits>
#include <span>

#include "storage/encoding/float_encoding.h"
#include "storage/encoding/histogram_encoding.h"
#include "storage/encoding/int_encoding.h"
#include "storage/encoding/map_encoding.h"
#include "storage/encoding/string_encoding.h"

namespace weir {

namespace {

template <typename T>
void Summarize(std::span<const int64_t> values, T lowest, T highest,
               ColumnSummary& summary) {
  T min = highest;
  T max = lowest;
  for (const int64_t bits : values) {
    const auto value = std::bit_cast<T>(bits);
    min = value < min ? value : min;
    max = value > max ? value : max;
  }
  summary.min = std::bit_cast<int64_t>(min);
  summary.max = std::bit_cast<int64_t>(max);
}

// The rows that are not null, copied to `scratch` if there are others.
template <typename T>
std::span<const T> Present(std::span<const T> values,
                           std::span<const int64_t> nulls, Buffer<T>& scratch) {
  if (nulls.empty()) return values;
  scratch.clear();
  for (size_t i = 0; i < values.size(); ++i) {
    if (nulls[i] == 0) scratch.push_back(values[i]);
  }
  return scratch;
}

// Moves the first `present` values to the rows that are not null.
template <typename T>
void Spread(const Buffer<uint8_t>& nulls, size_t present, Buffer<T>& values) {
  for (size_t row = nulls.size(); row-- > 0;)
    values[row] = nulls[row] != 0 ? T{} : values[--present];
}

}  // namespace

ColumnSummary EncodeColumn(const Column& column, size_t begin, size_t end,
                           std::string& out) {
  const size_t rows = end - begin;
  thread_local Buffer<int64_t> nulls;
  nulls.clear();
  for (size_t row = begin; begin < column.nulls.size() && row < end; ++row)
    nulls.push_back(column.IsNull(row));
  const size_t null_count = std::ranges::count(nulls, 1);
  if (null_count == 0) nulls.clear();
  PutVarint(out, null_count);
  EncodeInts(nulls, out);

  ColumnSummary summary = {.present = rows - null_count};
  if (HoldsBytes(column.type)) {
    thread_local Buffer<std::string_view> scratch;
    const std::span values =
        Present(std::span(column.strings).subspan(begin, rows), nulls, scratch);
    if (column.type == Type::kHistogram) {
      EncodeHistograms(values, out);
    } else if (column.type == Type::kMap) {
      EncodeMaps(values, out);
    } else {
      EncodeStrings(values, out);
    }
    return summary;
  }
  thread_local Buffer<int64_t> scratch;
  const std::span values =
      Present(std::span(column.numbers).subspan(begin, rows), nulls, scratch);
  if (column.type == Type::kFloat) {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    Summarize(values, -kInfinity, kInfinity, summary);
    EncodeFloats(values, out);
    return summary;
  }
  std::tie(summary.min, summary.max) = EncodeInts(values, out);
  if (column.type == Type::kUint)
    Summarize<uint64_t>(values, 0, std::numeric_limits<uint64_t>::max(),
                        summary);
  return summary;
}

bool DecodeColumn(std::string_view bytes, size_t rows, Column& column,
                  const std::vector<std::string>* paths) {
  ByteReader in(bytes);
  const uint64_t null_count = in.Varint();
  column.nulls.clear();
  if (null_count > 0) {
    thread_local Buffer<int64_t> nulls;
    nulls.resize(rows);
    DecodeInts(in, nulls);
    if (!in.ok()) return false;
    for (const int64_t null : nulls) column.nulls.push_back(null != 0);
    if (static_cast<uint64_t>(std::ranges::count(column.nulls, 1)) !=
        null_count)
      return false;
  }
  const size_t present = rows - null_count;
  column.arena.Clear();
  column.strings.resize(HoldsBytes(column.type) ? rows : 0);
  column.numbers.resize(HoldsBytes(column.type) ? 0 : rows);
  if (HoldsBytes(column.type)) {
    const std::span values = std::span(column.strings).first(present);
    if (column.type == Type::kHistogram) {
      DecodeHistograms(in, column.arena, values);
    } else if (column.type == Type::kMap) {
      DecodeMaps(in, paths, column.arena, values);
    } else {
      DecodeStrings(in, column.arena, values);
    }
    Spread(column.nulls, present, column.strings);
  } else {
    (column.type == Type::kFloat ? DecodeFloats : DecodeInts)(
        in, std::span(column.numbers).first(present));
    Spread(column.nulls, present, column.numbers);
  }
  return in.ok() && in.empty();
}

}  // namespace weir
