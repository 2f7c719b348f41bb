#ifndef WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_STORE_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_STORE_H_

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "common/base/status.h"

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace weir {

// The key-value store whose synced write is the commit point. One thread
// writes at a time; DropOldValues() may run beside it.
class CheckpointStore {
 public:
  // The new value of each key. nullopt removes the key.
  using Changes = std::map<std::string, std::optional<std::string>>;

  virtual ~CheckpointStore() = default;

  // Returns all keys and values.
  virtual StatusOr<std::map<std::string, std::string>> Load() = 0;

  // All changes happen or none. On success they survive power loss; after an
  // error they may still have happened.
  virtual Status WriteAndSync(const Changes& changes) = 0;

  // Removes the values that have been overwritten from the store's files.
  virtual Status DropOldValues() { return OkStatus(); }
};

struct RocksDbOptions {
  // If set, opening the store changes no file, and writes fail.
  bool read_only = false;
  // The environment that holds the store's files, or null for the real disk.
  rocksdb::Env* env = nullptr;
};

// Opens or creates a RocksDB database in `dir`. Damage gives DataLoss, and a
// full disk ResourceExhausted.
StatusOr<std::unique_ptr<CheckpointStore>> OpenRocksDbStore(
    const std::string& dir, const RocksDbOptions& how = {});

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_STORE_H_
