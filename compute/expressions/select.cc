#include "compute/expressions/select.h"

#include <algorithm>

namespace weir {

size_t ResultRow::MemoryBytes() const {
  size_t bytes = sizeof(*this) + values.size() * sizeof(Value);
  for (const Value& value : values) bytes += value.bytes.size();
  return bytes;
}

void ResultRow::Put(std::string& out) const {
  for (const int64_t number :
       {position.time, position.resource, position.series, position.version,
        position.source_partition.value(), position.offset.value(),
        position.row_in_record})
    PutSigned(out, number);
  PutVarint(out, values.size());
  for (const Value& value : values) {
    PutByte(out, static_cast<uint8_t>(value.type));
    PutSigned(out, value.number);
    PutSized(out, value.bytes);
  }
}

ResultRow ResultRow::Read(ByteReader& in, size_t terms) {
  ResultRow row = {{in.Signed(), in.Signed(), in.Signed(), in.Signed(),
                    SourcePartition(in.Signed()), Offset(in.Signed()),
                    in.Signed()}};
  const uint64_t count = in.Varint();
  if (count > terms) in.Fail();
  row.values.resize(terms);
  for (size_t i = 0; i < count && in.ok(); ++i)
    row.values[i] = {static_cast<Type>(in.Byte()), in.Signed(),
                     std::string(in.Sized())};
  return row;
}

size_t Select::Use(const Term& term) {
  const auto index =
      static_cast<size_t>(std::ranges::find(terms, term) - terms.begin());
  if (index == terms.size()) terms.push_back(term);
  return index;
}

void Select::KeepBest(uint64_t count, SortKey key) {
  std::vector<SortKey>& order = grouped ? group_order : row_order;
  order.insert(order.begin(), key);
  ranked = key.term;
  limit = std::min(limit, count - std::min(count, offset));
}

bool Select::has_aggregates() const {
  return std::ranges::any_of(
      terms, [](const Term& term) { return term.reducer.has_value(); });
}

}  // namespace weir
