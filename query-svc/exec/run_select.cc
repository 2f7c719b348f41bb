#include "query-svc/exec/run_select.h"

#include <algorithm>
#include <cstdint>

namespace weir {

size_t ReplyBytes(const Value& value) {
  // A string in a repeated field, with its pointer, however short it is.
  constexpr size_t kBytesPerElement = 64;
  // A map or a list becomes JSON text, which is longer than its stored form.
  size_t bytes =
      kReplyBytesPerValue + (IsNested(value.type) ? 2 : 1) * value.bytes.size();
  if (value.type == Type::kIntArray)
    bytes += sizeof(int64_t) * value.bytes.size();
  if (value.type == Type::kStringArray)
    bytes += kBytesPerElement * Elements(value.ref()).size();
  return bytes;
}

StatusOr<std::vector<ResultRow>> RunSelect(ShardSet& shards,
                                           const Select& select,
                                           ShardViews* pinned) {
  if (select.limit == 0) return std::vector<ResultRow>();
  WEIR_ASSIGN_OR_RETURN(std::vector<ResultRow> rows,
                        shards.FindRows(select, pinned));
  rows.erase(rows.begin(),
             rows.begin() + static_cast<ptrdiff_t>(std::min<uint64_t>(
                                select.offset, rows.size())));
  size_t total = 0;
  for (const ResultRow& row : rows) {
    total += row.MemoryBytes() + kReplyBytesPerValue;
    for (const Value& value : row.values) total += ReplyBytes(value);
  }
  const auto bytes = static_cast<int64_t>(total);
  const Status charged = shards.context().Charge(bytes);
  if (charged.ok()) return rows;
  shards.context().Charge(-bytes).IgnoreError();
  return charged;
}

}  // namespace weir
