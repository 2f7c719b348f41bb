#ifndef WEIR_STORAGE_MANIFEST_CHANGELOG_STATE_H_
#define WEIR_STORAGE_MANIFEST_CHANGELOG_STATE_H_

#include <algorithm>
#include <cstdint>
#include <map>
#include <string>
#include "storage/model/offset.h"
#include "storage/model/row_batch.h"

namespace weir {

// What one partition of a changelog, such as a Debezium topic, has said about a
// resource as a whole. Every member only grows, so merging the same state twice
// is harmless.
struct ChangelogState {
  void Merge(const ChangelogState& other) {
    truncated_end = std::max(truncated_end, other.truncated_end);
    truncated_position = std::max(truncated_position, other.truncated_position);
    gap_end = std::max(gap_end, other.gap_end);
    reconciled_end = std::max(reconciled_end, other.reconciled_end);
    has_unchanged |= other.has_unchanged;
  }

  bool has_truncation() const { return truncated_end > 0; }
  bool needs_reconciling() const { return gap_end > reconciled_end; }

  bool operator==(const ChangelogState&) const = default;

  // The offset after the partition's last record that truncated the table, and
  // the ChangePosition() of that record.
  Offset truncated_end = 0;
  std::string truncated_position;
  // Kafka's compaction may have removed deletion records before this offset
  // that weir never read.
  Offset gap_end = 0;
  // The stored rows before this offset have since been reconciled: compared
  // with the topic, and deleted if their records are gone.
  Offset reconciled_end = 0;
  // Some row lists a column as unchanged, and takes its value from an earlier
  // row.
  bool has_unchanged = false;
};

using ChangelogStates = std::map<ResourceId, ChangelogState>;

inline void Merge(const ChangelogStates& from, ChangelogStates& into) {
  for (const auto& [resource, state] : from) into[resource].Merge(state);
}

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_CHANGELOG_STATE_H_
