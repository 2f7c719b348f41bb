#ifndef WEIR_PIPELINE_ENGINE_COMMIT_TABLE_SUMS_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_TABLE_SUMS_H_

// RocksDB parses a table's properties before it checks them, and Debian's build
// aborts on some damage there. So each table has a checksum in a file beside
// it, which is checked first.

#include <memory>
#include <string>

#include "common/base/status.h"

namespace rocksdb {
class Env;
class EventListener;
}  // namespace rocksdb

namespace weir {

// Writes and removes those files. `env` must outlive the listener.
std::shared_ptr<rocksdb::EventListener> NewTableSummer(rocksdb::Env& env);

// DataLoss if a table differs from its sum. Whatever cannot be read, or has no
// whole sum since the power went, is left to RocksDB.
Status CheckTableSums(rocksdb::Env& env, const std::string& dir);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_TABLE_SUMS_H_
