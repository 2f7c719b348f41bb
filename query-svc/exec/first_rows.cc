#include "query-svc/exec/first_rows.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"

namespace weir {

FirstRows::FirstRows(const Select& select, QueryContext& context)
    : select_(select),
      count_(select.offset + std::min(select.limit, UINT64_MAX / 4)),
      may_have_duplicates_(select.one_per.has_value()),
      charge_(context) {}

void FirstRows::Keep(ResultRow row) {
  may_have_duplicates_ |=
      row.position.version != 0 &&
      select_.resources[row.position.resource]->kind == Kind::kStream;
  bytes_ += row.MemoryBytes();
  rows_.push_back(std::move(row));
  if (rows_.size() >= 2 * count_ + 64) Trim();
}

Status FirstRows::Add(TermReader& rows) {
  const size_t size = rows.batch().size();
  for (size_t i = 0; i < size; ++i) {
    // The rows of a series ascend in time, and the best should come first.
    const size_t row = select_.newest_first ? size - 1 - i : i;
    if ((cutoff_ && rows.Compare(row, *cutoff_) > 0) ||
        (select_.after && rows.Compare(row, *select_.after) <= 0))
      continue;
    Keep(rows.Take(row));
    WEIR_RETURN_IF_ERROR(charge_.GrowTo(bytes_));
  }
  // An early cutoff lets the scan skip whole parts.
  if (rows_.size() >=
      count_ + (cutoff_ || may_have_duplicates_ ? count_ / 2 + 1 : 0))
    Trim();
  return charge_.Set(bytes_);
}

Status FirstRows::Merge(FirstRows& other) {
  for (ResultRow& row : std::exchange(other.rows_, {})) Keep(std::move(row));
  WEIR_RETURN_IF_ERROR(other.charge_.Set(0));
  return charge_.Set(bytes_);
}

Status FirstRows::Merge(ByteReader& in) {
  while (!in.empty()) {
    ResultRow row = ResultRow::Read(in, select_.terms.size());
    if (static_cast<size_t>(row.position.resource) >= select_.resources.size())
      in.Fail();
    if (in.ok()) Keep(std::move(row));
  }
  return charge_.Set(bytes_);
}

void FirstRows::Trim() {
  const auto before = [this](const ResultRow& a, const ResultRow& b) {
    return ComesBefore(select_, a, b);
  };
  if (may_have_duplicates_) {
    std::ranges::sort(rows_, before);
    absl::flat_hash_set<int64_t> ids;
    absl::flat_hash_set<std::pair<int64_t, std::string>> values;
    std::erase_if(rows_, [&](const ResultRow& row) {
      if (select_.one_per) {
        const Value& value = row.values[*select_.one_per];
        return !values.emplace(value.number, value.bytes).second;
      }
      return row.position.version != 0 &&
             !ids.insert(row.position.version).second;
    });
  }
  if (rows_.size() >= count_) {
    const auto last = rows_.begin() + static_cast<ptrdiff_t>(count_) - 1;
    if (!may_have_duplicates_) std::ranges::nth_element(rows_, last, before);
    cutoff_ = *last;
    rows_.resize(count_);
  }
  bytes_ = 0;
  for (const ResultRow& row : rows_) bytes_ += row.MemoryBytes();
}

std::vector<ResultRow> FirstRows::Take() {
  Trim();
  const auto before = [this](const ResultRow& a, const ResultRow& b) {
    return ComesBefore(select_, a, b);
  };
  // The rows of one series come in order.
  if (!std::ranges::is_sorted(rows_, before)) std::ranges::sort(rows_, before);
  return std::move(rows_);
}

}  // namespace weir
