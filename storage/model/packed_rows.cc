#include "storage/model/packed_rows.h"

#include <algorithm>
#include <map>

namespace weir {
namespace {

// Notes the field of the batch `number`. The by_batch keeps one for all, for as
// long as they agree.
void Extend(std::vector<PackedField>& by_batch, size_t number,
            const PackedField& field) {
  if (by_batch.size() == 1 && by_batch[0] == field) return;
  if (!by_batch.empty()) by_batch.resize(number, PackedField(by_batch[0]));
  by_batch.push_back(field);
}

}  // namespace

PackedRows::PackedRows(std::vector<const PackedBatch*> batches)
    : batches_(std::move(batches)) {
  std::map<ColumnId, size_t> holders;
  for (const PackedBatch* batch : batches_) {
    for (const auto& column : batch->columns()) ++holders[column.id];
  }
  for (const auto& column : batches_[0]->columns()) {
    if (holders[column.id] == batches_.size())
      columns_.push_back({column.id, column.type});
  }
  if (columns_.size() < holders.size()) rare_.resize(batches_.size());
  for (size_t number = 0; number < batches_.size(); ++number) {
    const PackedBatch& batch = *batches_[number];
    sources_.push_back({batch.Row(0), batch.stride(), batch.text()});
    for (size_t i = 0; i < keys_.size(); ++i)
      Extend(keys_[i], number, batch.key(i + 1));
    auto column_fields = columns_.begin();
    for (const PackedBatch::PackedColumn& column : batch.columns()) {
      if (column_fields == columns_.end() || column_fields->id != column.id) {
        rare_[number].push_back(&column);
        continue;
      }
      Extend(column_fields->value, number, column.value);
      Extend(column_fields->size, number, column.size);
      Extend(column_fields->is_null, number, column.is_null);
      ++column_fields;
    }
  }
}

void PackedRows::Gather(std::span<const RowRef> rows,
                        std::span<const Target> targets) const {
  // The rows of the next tile come into the cache while this one is copied.
  constexpr size_t kTileRows = 64;
  std::array<std::array<const char*, kTileRows>, 2> tiles;
  const auto locate = [&](size_t begin) {
    auto& tile = tiles[begin / kTileRows % 2];
    for (size_t i = begin; i < std::min(rows.size(), begin + kTileRows); ++i) {
      const Source& source = sources_[rows[i].batch];
      const char* const row = tile[i - begin] =
          source.rows + rows[i].row * source.stride;
      __builtin_prefetch(row);
      // A field is read as eight bytes, however narrow.
      __builtin_prefetch(row + source.stride + 6);
    }
  };
  locate(0);
  for (size_t begin = 0; begin < rows.size(); begin += kTileRows) {
    locate(begin + kTileRows);
    const auto& tile = tiles[begin / kTileRows % 2];
    const size_t count = std::min(kTileRows, rows.size() - begin);
    for (const auto& [by_batch, column] : targets) {
      int64_t* __restrict out = column + begin;
      if (const PackedField* const fields = by_batch->data();
          by_batch->size() > 1) {
        for (size_t i = 0; i < count; ++i)
          out[i] = fields[rows[begin + i].batch].In(tile[i]);
      } else if (const PackedField field = fields[0]; field.width > 0) {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; ++i) out[i] = field.In(tile[i]);
      } else {
        std::fill_n(out, count, field.base);
      }
    }
  }
}

void PackedRows::GatherTimes(std::span<const RowRef> rows,
                             Buffer<int64_t>& times) const {
  times.resize(rows.size());
  Gather(rows, std::array{Target(keys_.data(), times.data())});
}

void PackedRows::GatherColumn(std::span<const RowRef> rows,
                              const ColumnFields& column_fields,
                              Column& out) const {
  thread_local Buffer<int64_t> numbers;
  numbers.resize(2 * rows.size());
  int64_t* const sizes = numbers.data() + rows.size();
  out.strings.resize(HoldsBytes(out.type) ? rows.size() : 0);
  if (HoldsBytes(out.type)) {
    Gather(rows, std::array{Target(&column_fields.value, numbers.data()),
                            Target(&column_fields.size, sizes)});
    for (size_t i = 0; i < rows.size(); ++i) {
      out.strings[i] = {sources_[rows[i].batch].text + numbers[i],
                        static_cast<size_t>(sizes[i])};
      __builtin_prefetch(out.strings[i].data());
    }
  }
  out.nulls.clear();
  if (column_fields.is_null.size() == 1 &&
      column_fields.is_null[0] == PackedField())
    return;
  Gather(rows, std::array{Target(&column_fields.is_null, numbers.data())});
  out.nulls.assign(numbers.data(), sizes);
}

void PackedRows::GatherRare(std::span<const RowRef> rows,
                            std::vector<Column>& out) const {
  // By column ID, 1 more than the place in `out`.
  std::vector<size_t> places;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Source& source = sources_[rows[i].batch];
    const char* const row = source.rows + rows[i].row * source.stride;
    for (const PackedBatch::PackedColumn* packed : rare_[rows[i].batch]) {
      if (packed->is_null.In(row) != 0) continue;
      if (packed->id >= places.size()) places.resize(packed->id + 1);
      if (places[packed->id] == 0) {
        out.emplace_back(Column{packed->id, packed->type}).Resize(rows.size());
        places[packed->id] = out.size();
      }
      Column& column = out[places[packed->id] - 1];
      column.nulls[i] = 0;
      if (HoldsBytes(column.type)) {
        column.strings[i] = {source.text + packed->value.In(row),
                             static_cast<size_t>(packed->size.In(row))};
      } else {
        column.numbers[i] = packed->value.In(row);
      }
    }
  }
}

void PackedRows::GatherRows(std::span<const RowRef> rows, RowBatch& out) const {
  out.resource = batches_[0]->resource();
  out.columns.resize(columns_.size());
  std::vector<Target> targets;
  const auto add = [&](const FieldByBatch& by_batch, Buffer<int64_t>& numbers) {
    numbers.resize(rows.size());
    targets.emplace_back(&by_batch, numbers.data());
  };
  for (size_t i = 0; i < keys_.size(); ++i)
    add(keys_[i], out.*kKeyColumns[i + 1]);
  for (size_t i = 0; i < columns_.size(); ++i) {
    Column& column = out.columns[i];
    column.id = columns_[i].id;
    column.type = columns_[i].type;
    HoldsBytes(column.type) ? column.numbers.clear()
                            : add(columns_[i].value, column.numbers);
  }
  Gather(rows, targets);
  for (size_t i = 0; i < columns_.size(); ++i)
    GatherColumn(rows, columns_[i], out.columns[i]);
  if (rare_.empty()) return;
  GatherRare(rows, out.columns);
  std::ranges::sort(out.columns, {}, &Column::id);
}

}  // namespace weir
