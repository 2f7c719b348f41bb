#ifndef WEIR_PIPELINE_ENGINE_COMMIT_TABLE_SUMS_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_TABLE_SUMS_H_

// RocksDB parses the properties of a table (an SST file) before it verifies
// them, and Debian's build aborts on some damage there. So weir keeps a
// checksum file beside each table, and checks it before RocksDB opens the
// table.

#include <memory>
#include <string>

#include "common/base/status.h"

namespace rocksdb {
class Env;
class EventListener;
}  // namespace rocksdb

namespace weir {

// Returns a listener that writes the checksum file of each new table, and
// removes it with the table. `env` must outlive the listener.
std::shared_ptr<rocksdb::EventListener> NewTableChecksumWriter(
    rocksdb::Env& env);

// Gives DataLoss if a table in `dir` differs from its checksum. A table that
// cannot be read, or whose checksum file is incomplete after a power loss, is
// left for RocksDB to check.
Status CheckTableSums(rocksdb::Env& env, const std::string& dir);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_TABLE_SUMS_H_
