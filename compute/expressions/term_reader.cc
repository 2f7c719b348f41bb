#include "compute/expressions/term_reader.h"

#include <cmath>

namespace weir {

namespace {

// Values of unrelated types, which a name may have in several groups or in a
// learned measure, sort by this first.
int ClassOf(ValueRef value) {
  if (value.is_null()) return 3;
  if (value.type == Type::kFloat && std::isnan(value.as_float())) return 2;
  return HoldsBytes(value.type) ? 1 : 0;
}

std::weak_ordering CompareValues(ValueRef a, ValueRef b, bool descending) {
  const int kind = ClassOf(a);
  if (kind != ClassOf(b) || kind > 1) return kind <=> ClassOf(b);
  if (descending) std::swap(a, b);
  if (IsArray(a.type) && IsArray(b.type)) {
    const std::vector<ValueRef> left = Elements(a);
    const std::vector<ValueRef> right = Elements(b);
    return std::lexicographical_compare_three_way(
        left.begin(), left.end(), right.begin(), right.end(),
        [](ValueRef x, ValueRef y) { return CompareValues(x, y, false); });
  }
  if (IsArray(a.type) != IsArray(b.type))
    return IsArray(a.type) <=> IsArray(b.type);
  const std::partial_ordering order = Compare(a, b);
  return (order > 0) <=> (order < 0);
}

std::weak_ordering ComparePositions(const Select& select, const RowPosition& a,
                                    const RowPosition& b) {
  return select.newest_first ? b <=> a : a <=> b;
}

}  // namespace

std::weak_ordering CompareBy(const std::vector<SortKey>& keys,
                             const ResultRow& a, const ResultRow& b) {
  for (const SortKey key : keys) {
    const auto order = CompareValues(a.values[key.term].ref(),
                                     b.values[key.term].ref(), key.descending);
    if (order != 0) return order;
  }
  return std::weak_ordering::equivalent;
}

bool ComesBefore(const Select& select, const ResultRow& a, const ResultRow& b) {
  const std::weak_ordering order = CompareBy(select.row_order, a, b);
  return (order != 0 ? order
                     : ComparePositions(select, a.position, b.position)) < 0;
}

TermReader::TermReader(const Select& select, const Rows& rows, size_t resource)
    : select_(select),
      batch_(rows.batch),
      resource_(static_cast<int64_t>(resource)),
      of_stream_(rows.resource.appends()),
      columns_(select.terms.size()) {
  for (size_t i = 0; i < columns_.size(); ++i) {
    const Term& term = select.terms[i];
    if (term.source == Term::Source::kColumn)
      columns_[i].emplace(rows, term.name, term.meaning);
  }
}

RowPosition TermReader::PositionAt(size_t row) const {
  if (!batch_.has_origins())
    return {batch_.times[row], resource_, batch_.series[row]};
  return {batch_.times[row],
          resource_,
          batch_.series[row],
          batch_.versions[row],
          batch_.SourcePartitionAt(row),
          batch_.OffsetAt(row),
          batch_.places[row]};
}

std::weak_ordering TermReader::CompareInFull(size_t row,
                                             const ResultRow& other) {
  for (const SortKey key : select_.row_order) {
    const auto order = CompareValues(
        At(key.term, row), other.values[key.term].ref(), key.descending);
    if (order != 0) return order;
  }
  const RowPosition position = PositionAt(row);
  // A point is the same row whichever of its versions is read.
  if (!of_stream_ && position.time == other.position.time &&
      position.resource == other.position.resource &&
      position.series == other.position.series)
    return std::weak_ordering::equivalent;
  return ComparePositions(select_, position, other.position);
}

ResultRow TermReader::Take(size_t row) {
  ResultRow result = {PositionAt(row)};
  result.values.reserve(columns_.size());
  for (size_t term = 0; term < columns_.size(); ++term)
    result.values.push_back(
        select_.terms[term].reducer ? Value() : Value::Of(At(term, row)));
  return result;
}

ResultRow TermReader::TakeForOrder(size_t row) {
  ResultRow result = {PositionAt(row)};
  if (!select_.row_order.empty()) result.values.resize(columns_.size());
  for (const SortKey key : select_.row_order)
    result.values[key.term] = Value::Of(At(key.term, row));
  return result;
}

}  // namespace weir
