#include "storage/scan/row_history.h"

#include <algorithm>
#include <map>
#include <ranges>

namespace weir {

RowHistory::RowHistory(const Catalog& catalog, const Resource& resource)
    : catalog_(catalog),
      resource_(resource),
      internal_(resource),
      names_(resource.columns.size()) {
  std::map<std::pair<std::string_view, Role>, ColumnId> first;
  for (const ColumnSpec& column : resource.columns) {
    name_ids_.push_back(
        first.try_emplace({column.name, column.role}, column.id).first->second);
  }
}

void RowHistory::Load(const RowMerger::Batch& batch,
                      std::span<const RowRef> rows) {
  rows_.clear();
  for (const RowRef ref : rows)
    rows_.push_back({batch.sources[ref.batch], ref.row,
                     static_cast<uint32_t>(rows_.size())});
}

void RowHistory::SortBySourcePartition() {
  std::ranges::sort(rows_, std::greater(), [](const Row& row) {
    return std::tuple(row.source_partition(), row.position(), row.number);
  });
}

bool RowHistory::UsesLogOrder(const Row& row) const {
  return resource_.kind == Kind::kProperty ||
         (row.batch->places[row.index] & kLogOrderBit) != 0;
}

bool RowHistory::Outranks(const Row& row, const Row& other) const {
  // A measure's rows come in the order of their versions.
  if (resource_.kind != Kind::kProperty) return row.number > other.number;
  return std::pair(row.batch->times[row.index], row.number) >
         std::pair(other.batch->times[other.index], other.number);
}

RowRef RowHistory::Winner(const RowMerger::Batch& batch,
                          std::span<const RowRef> rows) {
  if (rows.size() == 1) return rows[0];
  Load(batch, rows);
  last_of_partition_.clear();
  const auto last_of = [this](const Row& row) {
    return std::ranges::find(last_of_partition_, row.source_partition(),
                             &Row::source_partition);
  };
  for (const Row& row : rows_) {
    if (!UsesLogOrder(row)) continue;
    const auto last = last_of(row);
    if (last == last_of_partition_.end()) {
      last_of_partition_.push_back(row);
    } else if (row.position() >= last->position()) {
      *last = row;
    }
  }
  const Row* winner = nullptr;
  for (const Row& row : std::views::reverse(rows_)) {
    if (winner != nullptr && !Outranks(row, *winner)) continue;
    const auto last = last_of(row);
    if (last == last_of_partition_.end() || row.position() >= last->position())
      winner = &row;
  }
  WEIR_CHECK(winner != nullptr);
  return rows[winner->number];
}

bool RowHistory::IsPartial(const RowBatch& rows, size_t row) const {
  const Column* const unchanged =
      internal_.unchanged ? rows.Find(*internal_.unchanged) : nullptr;
  if (unchanged != nullptr && !unchanged->IsNull(row)) return true;
  return !resource_.index_mode && !IsDeleted(rows.places[row]) &&
         catalog_.MergesFields(rows.SourcePartitionAt(row));
}

void RowHistory::ForEachDefined(const Row& row,
                                absl::FunctionRef<void(Name&)> visit) {
  const Column* const listed =
      internal_.unchanged ? row.batch->Find(*internal_.unchanged) : nullptr;
  const std::vector<ValueRef> unchanged = listed != nullptr
                                              ? Elements(listed->At(row.index))
                                              : std::vector<ValueRef>();
  if (unchanged.empty() && IsPartial(*row.batch, row.index)) {
    for (const Column& column : row.batch->columns) {
      if (!column.IsNull(row.index)) visit(names_[name_ids_.at(column.id)]);
    }
    return;
  }
  for (const ColumnSpec& column : resource_.columns) {
    if (name_ids_[column.id] == column.id &&
        std::ranges::count(unchanged, column.name, &ValueRef::bytes) == 0)
      visit(names_[column.id]);
  }
}

void RowHistory::Complete(const RowMerger::Batch& batch,
                          std::span<const RowRef> rows, size_t row,
                          RowBatch& out) {
  if (rows.size() == 1 || !IsPartial(out, row)) return;
  Load(batch, rows);
  SortBySourcePartition();
  const uint64_t point = ++marks_;
  Cover cover = {};
  for (size_t i = 0; i < rows_.size(); ++i) {
    const Row& one = rows_[i];
    if (i == 0 || one.source_partition() != rows_[i - 1].source_partition())
      cover = {++marks_};
    if (cover.all) continue;
    ForEachDefined(one, [&](Name& name) {
      if (name.hidden_mark == cover.mark) return;
      if (name.best_mark != point || Outranks(one, name.best)) name.best = one;
      name.best_mark = point;
    });
    if (UsesLogOrder(one)) AddToCover(one, cover);
  }
  // Another row may outrank the winner in a column, and have it in another
  // type.
  for (Column& column : out.columns) {
    if (!internal_.Contains(column.id) && !column.IsNull(row))
      column.SetNull(row);
  }
  for (const Row& one : rows_) {
    for (const Column& column : one.batch->columns) {
      const Name& name = names_[name_ids_.at(column.id)];
      if (name.best_mark == point && name.best.number == one.number &&
          !column.IsNull(one.index) && !internal_.Contains(column.id))
        out.FindOrAdd(column.id, column.type).Set(row, column.At(one.index));
    }
  }
}

bool RowHistory::IsVisibleUnder(const Cover& cover, const Row& row) {
  if (cover.all || !cover.any) return !cover.all;
  bool shows = false;
  ForEachDefined(row,
                 [&](Name& name) { shows |= name.hidden_mark != cover.mark; });
  return shows;
}

void RowHistory::AddToCover(const Row& row, Cover& cover) {
  cover.any = true;
  cover.all |= !IsPartial(*row.batch, row.index);
  if (!cover.all)
    ForEachDefined(row, [&](Name& name) { name.hidden_mark = cover.mark; });
}

void RowHistory::KeepVisible(const RowMerger::Batch& batch,
                             std::span<const RowRef> rows,
                             absl::FunctionRef<bool(RowRef)> is_final,
                             Buffer<RowRef>& kept) {
  if (rows.size() == 1) return kept.push_back(rows[0]);
  Load(batch, rows);
  hidden_.assign(rows.size(), false);

  // Rows with versions of their own hide those of lower versions in any source
  // partition.
  Cover cover = {++marks_};
  for (const Row& row : std::views::reverse(rows_)) {
    if (UsesLogOrder(row) || !is_final(rows[row.number])) continue;
    hidden_[row.number] = !IsVisibleUnder(cover, row);
    AddToCover(row, cover);
  }

  // The others hide only within their source partition. A later row of that
  // source partition may bring a lower version, and so let another source
  // partition's row win again.
  SortBySourcePartition();
  for (size_t i = 0; i < rows_.size(); ++i) {
    const Row& row = rows_[i];
    if (i == 0 || row.source_partition() != rows_[i - 1].source_partition())
      cover = {++marks_};
    if (!IsVisibleUnder(cover, row)) {
      hidden_[row.number] = true;
    } else if (UsesLogOrder(row) && is_final(rows[row.number])) {
      AddToCover(row, cover);
    }
  }
  for (size_t i = 0; i < rows.size(); ++i) {
    if (!hidden_[i]) kept.push_back(rows[i]);
  }
}

RowBatch RowHistory::CopyVisible(const RowMerger::Batch& batch,
                                 std::span<const RowRef> rows) {
  Buffer<RowRef> visible;
  KeepVisible(batch, rows, [](RowRef) { return true; }, visible);
  RowBatch gathered;
  Gather(batch.sources, visible, gathered);
  return gathered.Clone();
}

}  // namespace weir
