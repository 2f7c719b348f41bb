#include "pipeline/engine/memtable/pending_deletes.h"

#include <algorithm>
#include "pipeline/engine/memtable/dead_letter_redaction.h"
#include "pipeline/engine/memtable/delete_filter.h"

namespace weir {

PendingDeletes::PendingDeletes(const Manifest& committed)
    : deletes_(committed.tombstones) {
  DropPassed(committed.progress.partitions);
}

ChangedTimes PendingDeletes::Apply(const Catalog& catalog, Chunk& chunk) const {
  for (auto& [source_partition, advance] : chunk.advance) {
    for (const auto& [id, tombstone] : deletes_)
      RedactFieldPaths(*tombstone, catalog, source_partition, advance.unmapped);
  }
  return ApplyDeletes(deletes_, catalog, chunk);
}

void PendingDeletes::DropPassed(const Partitions& partitions) {
  const auto is_read = [&](const auto& offsets) {
    const auto partition = partitions.find(offsets.first);
    return partition != partitions.end() &&
           partition->second.next_offset > offsets.second.span().last;
  };
  std::erase_if(deletes_, [&](const auto& entry) {
    return !entry.second->is_delete() ||
           std::ranges::all_of(entry.second->offsets, is_read);
  });
}

}  // namespace weir
