#ifndef WEIR_STORAGE_SCAN_LIVE_SNAPSHOT_H_
#define WEIR_STORAGE_SCAN_LIVE_SNAPSHOT_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <set>
#include <string>
#include <vector>
#include "common/base/status.h"
#include "storage/fs/memory_file_system.h"
#include "storage/manifest/dead_letter_file.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Memory parts that share a file system. The files never change.
struct MemoryLayer {
  // Unique within one LiveSnapshot::incarnation.
  uint64_t id = 0;
  std::shared_ptr<const MemoryFileSystem> fs;
  SegmentList segments;
};

// A commit and what the ingester has read since, at one moment. A snapshot is
// immutable, and all queries of a process share it.
struct LiveSnapshot {
  // Why the ingester has paused, if it has. No other member is set then.
  std::string paused;
  std::shared_ptr<const Manifest> manifest;
  // The state after the last uncommitted row. `rules` lists only the rules
  // whose rankings the snapshot includes.
  Progress progress;
  // A random number that changes whenever `progress.catalog` does.
  uint64_t catalog_id = 0;
  // The uncommitted rows and rankings. No row is also in the manifest.
  std::vector<MemoryLayer> layers;
  // A random number that changes whenever the layers' IDs start again.
  uint64_t incarnation = 0;
  // The uncommitted dead letters.
  std::vector<DeadLetter> dead_letters;
};

using SnapshotOr = StatusOr<std::shared_ptr<const LiveSnapshot>>;

// What a snapshot must include beside its manifest and progress. It may include
// more.
struct SnapshotNeeds {
  bool Covers(const SnapshotNeeds& other) const {
    return (rows || !other.rows) && (dead_letters || !other.dead_letters) &&
           std::ranges::includes(rules, other.rules);
  }
  void Add(const SnapshotNeeds& other) {
    rows |= other.rows;
    dead_letters |= other.dead_letters;
    rules.insert(other.rules.begin(), other.rules.end());
  }

  // Whether `layers` are needed.
  bool rows = false;
  bool dead_letters = false;
  // The names of the TopN rules whose rankings `layers` must have.
  std::set<std::string> rules;
};

// An ingester in the caller's own process. Thread-safe.
class SnapshotSource {
 public:
  // Returns a snapshot that has every change which the ingester finished before
  // the call, and a commit no older than the root file was then.
  virtual SnapshotOr GetSnapshot(const SnapshotNeeds& needs) = 0;

 protected:
  ~SnapshotSource() = default;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_LIVE_SNAPSHOT_H_
