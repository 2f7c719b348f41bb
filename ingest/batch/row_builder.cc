#include "ingest/batch/row_builder.h"

#include <algorithm>

#include "common/base/status.h"

namespace weir {

void RowBuilder::Grow() {
  capacity_ = capacity_ == 0 ? usual_size_ + 2 : 2 * capacity_;
  for (const auto key : kKeyColumns) (rows_.*key).resize(capacity_);
  for (Column& column : rows_.columns) {
    if (HoldsBytes(column.type)) continue;
    column.numbers.resize(capacity_);
    slots_[column.id].numbers = column.numbers.data();
  }
}

void RowBuilder::Prefetch() const {
  const uint32_t row = std::min(size_ + 2 * kRowsPerCacheLine, capacity_ - 1);
  for (const auto key : kKeyColumns) __builtin_prefetch(&(rows_.*key)[row], 1);
  for (const Column& column : rows_.columns) {
    if (!column.numbers.empty()) __builtin_prefetch(&column.numbers[row], 1);
  }
}

void RowBuilder::PadWithNulls(Column& column) {
  Slot& slot = slots_[column.id];
  if (slot.next_row == size_) return;
  column.nulls.resize(slot.next_row, 0);
  column.nulls.resize(size_, 1);
  HoldsBytes(column.type)
      ? column.strings.resize(size_)
      : std::fill(slot.numbers + slot.next_row, slot.numbers + size_, 0);
  slot.next_row = size_;
}

void RowBuilder::SetSlow(ColumnId id, const ValueRef& value) {
  if (capacity_ == 0) Grow();
  if (id >= slots_.size()) slots_.resize(id + 1);
  Slot& slot = slots_[id];
  if (slot.next_row == Slot().next_row) {
    WEIR_CHECK(rows_.columns.size() <= UINT16_MAX);
    slot = {.next_row = 0,
            .index = static_cast<uint16_t>(rows_.columns.size())};
    Column& added = rows_.columns.emplace_back(Column{id, value.type});
    if (HoldsBytes(value.type)) {
      added.strings.reserve(capacity_);
    } else {
      added.numbers.resize(capacity_);
      slot.numbers = added.numbers.data();
      slot.number_type = value.type;
    }
  }
  Column& column = rows_.columns[slot.index];
  PadWithNulls(column);
  if (HoldsBytes(value.type)) {
    // Rows that repeat a long value, as spans do their resource, share it.
    constexpr size_t kMinSharedBytes = 32;
    const bool repeats = value.bytes.size() >= kMinSharedBytes && size_ > 0 &&
                         column.strings.back() == value.bytes;
    const std::string_view copy =
        repeats ? column.strings.back() : column.arena.Copy(value.bytes);
    column.strings.push_back(copy);
    string_bytes_ += (repeats ? 0 : copy.size()) + sizeof(std::string_view);
  } else {
    slot.numbers[size_] = value.number;
  }
  ++slot.next_row;
}

RowBatch RowBuilder::Take() {
  for (Column& column : rows_.columns) {
    PadWithNulls(column);
    slots_[column.id] = {};
  }
  rows_.Truncate(size_);
  std::ranges::sort(rows_.columns, {}, &Column::id);
  usual_size_ = std::max(std::exchange(size_, 0), usual_size_ / 8 * 7);
  capacity_ = 0;
  return std::exchange(rows_, {.resource = rows_.resource});
}

}  // namespace weir
