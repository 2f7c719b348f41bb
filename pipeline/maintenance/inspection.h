#ifndef WEIR_PIPELINE_MAINTENANCE_INSPECTION_H_
#define WEIR_PIPELINE_MAINTENANCE_INSPECTION_H_

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "pipeline/replay/reread.h"
#include "storage/fs/file_system.h"

namespace weir {

// What `weir verify` has found in a store.
struct Inspection {
  // Each finding names a file, and what is wrong with it.
  std::vector<std::string> findings;
  // The parts and dead-letter files to pass to Repair().
  std::set<FileId> suspects;
  // Whether Repair() has anything to do or to say.
  bool needs_repair = false;
  bool log_damaged = false;
  // False if the commit could not be read, and so neither could its files.
  bool complete = false;
  uint64_t parts = 0;
  uint64_t bytes = 0;
};

// Reads every file of the newest commit, and the embedded log. It only reads,
// so an ingester may run meanwhile.
StatusOr<Inspection> Inspect(const std::shared_ptr<FileSystem>& fs,
                             const StopFlag& stop,
                             const ProgressSink& progress);

// Returns DataLoss unless RocksDB opens and has the root file's commit.
// Requires: no ingester runs.
Status InspectCheckpoint(const FileSystem& fs);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_INSPECTION_H_
