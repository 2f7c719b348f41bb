#include "pipeline/engine/commit/checkpoint_store.h"

#include <rocksdb/db.h>
#include <rocksdb/listener.h>
#include <rocksdb/write_batch.h>

#include <system_error>

#include "common/base/text.h"
#include "pipeline/engine/commit/table_sums.h"

namespace weir {

namespace {

Status ErrorOf(const rocksdb::Status& status, const char* action,
               const std::string& dir) {
  if (status.ok()) return OkStatus();
  const std::string cause = status.ToString();
  absl::StatusCode code = status.IsIOError() && !status.IsPathNotFound()
                              ? absl::StatusCode::kInternal
                              : absl::StatusCode::kDataLoss;
  // RocksDB has a code for the first of these alone.
  for (const int error : {ENOSPC, EDQUOT, EFBIG}) {
    if (status.IsNoSpace() ||
        cause.ends_with(std::generic_category().message(error)))
      code = absl::StatusCode::kResourceExhausted;
  }
  return MakeError(code, {"cannot ", action, " the checkpoint in ", dir, ": ",
                          Printable(cause)});
}

// RocksDB has no option against its recovery from a full disk.
class NoRecovery final : public rocksdb::EventListener {
 public:
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/,
                            rocksdb::Status /*error*/,
                            bool* recovers) override {
    *recovers = false;
  }
};

class RocksDbStore final : public CheckpointStore {
 public:
  RocksDbStore(std::string dir, rocksdb::DB* db)
      : dir_(std::move(dir)), db_(db) {}

  StatusOr<std::map<std::string, std::string>> Load() override {
    std::map<std::string, std::string> entries;
    const std::unique_ptr<rocksdb::Iterator> it(db_->NewIterator({}));
    for (it->SeekToFirst(); it->Valid(); it->Next())
      entries[it->key().ToString()] = it->value().ToString();
    WEIR_RETURN_IF_ERROR(ErrorOf(it->status(), "read", dir_));
    return entries;
  }

  Status WriteAndSync(const Changes& changes) override {
    rocksdb::WriteBatch batch;
    rocksdb::Status status;
    for (const auto& [key, value] : changes) {
      if (status.ok())
        status = value ? batch.Put(key, *value) : batch.Delete(key);
    }
    rocksdb::WriteOptions options;
    options.sync = true;
    if (status.ok()) status = db_->Write(options, &batch);
    return ErrorOf(status, "write", dir_);
  }

  // It flushes first, which also removes the write-ahead log.
  Status DropOldValues() override {
    return ErrorOf(db_->CompactRange({}, nullptr, nullptr), "compact", dir_);
  }

 private:
  const std::string dir_;
  const std::unique_ptr<rocksdb::DB> db_;
};

}  // namespace

StatusOr<std::unique_ptr<CheckpointStore>> OpenRocksDbStore(
    const std::string& dir, const RocksDbOptions& how) {
  // A few keys are written over and over, so everything can be small.
  rocksdb::Options options;
  options.create_if_missing = !how.read_only;
  options.write_buffer_size = 2 << 20;
  options.allow_fallocate = false;
  options.max_manifest_file_size = 1 << 20;
  options.max_file_opening_threads = 1;
  options.info_log_level = rocksdb::WARN_LEVEL;
  options.keep_log_file_num = 1;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  // weir opens it again after an error, and wants no write behind its back.
  options.max_bgerror_resume_count = 0;
  options.listeners.push_back(std::make_shared<NoRecovery>());
  if (how.env != nullptr) options.env = how.env;
  WEIR_RETURN_IF_ERROR(CheckTableSums(*options.env, dir));
  options.listeners.push_back(NewTableChecksumWriter(*options.env));
  rocksdb::DB* db = nullptr;
  WEIR_RETURN_IF_ERROR(
      ErrorOf(how.read_only ? rocksdb::DB::OpenForReadOnly(options, dir, &db)
                            : rocksdb::DB::Open(options, dir, &db),
              "open", dir));
  return std::make_unique<RocksDbStore>(dir, db);
}

}  // namespace weir
