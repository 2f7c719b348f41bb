#include "pipeline/engine/commit/table_sums.h"

#include <rocksdb/env.h>
#include <rocksdb/listener.h>

#include <optional>
#include <vector>

#include "common/base/hash.h"
#include "common/base/text.h"

namespace weir {

namespace {

std::string SumPathOf(const std::string& table) { return table + ".sum"; }

std::optional<std::string> SumOfTable(rocksdb::Env& env,
                                      const std::string& table) {
  std::string bytes;
  if (!rocksdb::ReadFileToString(&env, table, &bytes).ok()) return std::nullopt;
  return Hex16(Hash64(bytes));
}

class TableSummer final : public rocksdb::EventListener {
 public:
  explicit TableSummer(rocksdb::Env& env) : env_(env) {}

  void OnTableFileCreated(
      const rocksdb::TableFileCreationInfo& table) override {
    if (!table.status.ok()) return;
    if (const std::optional<std::string> sum =
            SumOfTable(env_, table.file_path))
      rocksdb::WriteStringToFile(&env_, *sum, SumPathOf(table.file_path))
          .PermitUncheckedError();
  }

  void OnTableFileDeleted(
      const rocksdb::TableFileDeletionInfo& table) override {
    env_.DeleteFile(SumPathOf(table.file_path)).PermitUncheckedError();
  }

 private:
  rocksdb::Env& env_;
};

}  // namespace

std::shared_ptr<rocksdb::EventListener> NewTableChecksumWriter(
    rocksdb::Env& env) {
  return std::make_shared<TableSummer>(env);
}

Status CheckTableSums(rocksdb::Env& env, const std::string& dir) {
  std::vector<std::string> names;
  env.GetChildren(dir, &names).PermitUncheckedError();
  for (const std::string& name : names) {
    const std::string table = Cat(dir, '/', name);
    std::string kept;
    if (!name.ends_with(".sst") ||
        !rocksdb::ReadFileToString(&env, SumPathOf(table), &kept).ok())
      continue;
    const std::optional<std::string> sum = SumOfTable(env, table);
    if (sum && kept.size() == sum->size() &&
        kept.find_first_not_of("0123456789abcdef") == kept.npos && kept != *sum)
      return DataLoss("cannot open the checkpoint in ", dir, ": ", name,
                      " is damaged");
  }
  return OkStatus();
}

}  // namespace weir
