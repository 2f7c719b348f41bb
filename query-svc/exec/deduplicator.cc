#include "query-svc/exec/deduplicator.h"

namespace weir {

Deduplicator::Identity Deduplicator::IdentityOf(
    const RowPosition& position) const {
  const Resource& resource = *select_.resources[position.resource];
  if (resource.kind == Kind::kStream)
    return {position.resource, position.version};
  return {position.resource, resource.index_mode ? position.series : 0};
}

Deduplicator::Deduplicator(const Select& select,
                           const std::vector<ResultRow>& only_of,
                           QueryContext& context)
    : select_(select), restricted_(!only_of.empty()), charge_(context) {
  for (const ResultRow& row : only_of) {
    const Identity identity = IdentityOf(row.position);
    if (identity.second == 0) continue;
    const auto best = candidates_.try_emplace(identity, row).first;
    bytes_ += row.MemoryBytes() + sizeof(*best);
  }
}

bool Deduplicator::Keeps(const RowPosition& position) const {
  const auto best = kept_.find(IdentityOf(position));
  return best == kept_.end() || best->second.position == position;
}

Status Deduplicator::Add(TermReader& rows) {
  const MutexLock lock(mutex_);
  for (size_t row = 0; row < rows.batch().size(); ++row) {
    const Identity identity = IdentityOf(rows.PositionAt(row));
    if (identity.second == 0 ||
        (restricted_ && !candidates_.contains(identity)))
      continue;
    const auto [best, added] = candidates_.try_emplace(identity);
    if (added || (rows.of_stream()
                      ? rows.Compare(row, best->second) < 0
                      : rows.batch().times[row] > best->second.position.time))
      best->second = rows.TakeForOrder(row);
    // The table is about half full.
    if (added) bytes_ += best->second.MemoryBytes() + sizeof(*best);
  }
  return charge_.Set(bytes_);
}

void Deduplicator::Finish() {
  const MutexLock lock(mutex_);
  kept_.swap(candidates_);
}

void Deduplicator::ListKept(const TermReader& rows,
                            Buffer<RowRef>& kept) const {
  kept.clear();
  for (uint32_t row = 0; row < rows.batch().size(); ++row) {
    if (Keeps(rows.PositionAt(row))) kept.push_back({0, row});
  }
}

}  // namespace weir
