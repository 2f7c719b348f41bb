#include "query-svc/exec/run_select.h"

#include <algorithm>
#include <cstdint>

namespace weir {

StatusOr<std::vector<ResultRow>> RunSelect(ShardSet& shards,
                                           const Select& select,
                                           ShardViews* pinned) {
  if (select.limit == 0) return std::vector<ResultRow>();
  WEIR_ASSIGN_OR_RETURN(std::vector<ResultRow> rows,
                        shards.FindRows(select, pinned));
  rows.erase(rows.begin(),
             rows.begin() + static_cast<ptrdiff_t>(std::min<uint64_t>(
                                select.offset, rows.size())));
  int64_t bytes = 0;
  for (const ResultRow& row : rows)
    bytes += static_cast<int64_t>(
        2 * row.MemoryBytes() + (row.values.size() + 1) * kReplyBytesPerValue);
  const Status charged = shards.context().Charge(bytes);
  if (charged.ok()) return rows;
  shards.context().Charge(-bytes).IgnoreError();
  return charged;
}

}  // namespace weir
