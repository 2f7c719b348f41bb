#ifndef WEIR_TESTS_SUPPORT_SIMULATED_ROCKSDB_H_
#define WEIR_TESTS_SUPPORT_SIMULATED_ROCKSDB_H_

#include <memory>

#include "pipeline/engine/commit/checkpoint_store.h"
#include "tests/support/simulated_disk.h"

namespace weir {

// The real RocksDB, with its files in the disk's checkpoint folder.
StatusOr<std::shared_ptr<CheckpointStore>> OpenRocksDbOn(
    std::shared_ptr<SimulatedDisk> disk);

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_SIMULATED_ROCKSDB_H_
