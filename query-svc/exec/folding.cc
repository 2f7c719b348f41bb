#include "query-svc/exec/folding.h"

namespace weir {

Folding::Identity Folding::IdentityOf(const Place& place) const {
  const Resource& resource = *select_.resources[place.resource];
  if (resource.kind == Kind::kStream) return {place.resource, place.version};
  return {place.resource, resource.index_mode ? place.series : 0};
}

void Folding::Confine(const std::vector<ResultRow>& rows) {
  confined_ = true;
  for (const ResultRow& row : rows) {
    const Identity identity = IdentityOf(row.place);
    if (identity.second == 0) continue;
    const auto winner = winners_.try_emplace(identity, row).first;
    bytes_ += row.MemoryBytes() + sizeof(*winner);
  }
}

bool Folding::Stays(const Place& place) const {
  const auto winner = winners_.find(IdentityOf(place));
  return winner == winners_.end() || winner->second.place == place;
}

Status Folding::Add(TermReader& rows) {
  const MutexLock lock(mutex_);
  for (size_t row = 0; row < rows.batch().size(); ++row) {
    const Identity identity = IdentityOf(rows.PlaceAt(row));
    if (identity.second == 0 || (confined_ && !winners_.contains(identity)))
      continue;
    const auto [winner, added] = winners_.try_emplace(identity);
    if (added || (rows.of_stream()
                      ? rows.Compare(row, winner->second) < 0
                      : rows.batch().times[row] > winner->second.place.time))
      winner->second = rows.TakeForOrder(row);
    // The table is about half full.
    if (added) bytes_ += winner->second.MemoryBytes() + sizeof(*winner);
  }
  return charge_.Set(bytes_);
}

void Folding::Choose(const TermReader& rows, Buffer<RowRef>& staying) const {
  staying.clear();
  for (uint32_t row = 0; row < rows.batch().size(); ++row) {
    if (Stays(rows.PlaceAt(row))) staying.push_back({0, row});
  }
}

}  // namespace weir
