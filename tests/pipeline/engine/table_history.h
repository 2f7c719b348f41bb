#ifndef WEIR_TESTS_PIPELINE_ENGINE_TABLE_HISTORY_H_
#define WEIR_TESTS_PIPELINE_ENGINE_TABLE_HISTORY_H_

#include <map>
#include <optional>
#include <string>
#include <vector>
#include "tests/support/random.h"

namespace weir::changelog_test {

// A row of a database's table of orders.
struct Order {
  int64_t id = 0;
  // In seconds.
  int64_t created = 0;
  std::string status;
  // Long, so that an update which keeps it may send a placeholder.
  std::optional<std::string> note;
  // Quantities by product.
  std::map<std::string, int64_t> items;
};

enum class Encoding { kJson, kJsonWithSchemas, kAvro };

// The .avsc text of the values in kAvro.
extern const std::string_view kEnvelopeSchema;

// Changes a table at random, and writes the records that Debezium would.
class TableHistory {
 public:
  struct Sent {
    std::string key;
    std::optional<std::string> value;
    int64_t timestamp_ns;
  };
  static constexpr int32_t kPartitions = 3;

  // With `logs_old_rows`, `before` has the whole row, and else only its key.
  TableHistory(Random& random, Encoding encoding, bool logs_old_rows,
               int64_t start_ns)
      : random_(random),
        encoding_(encoding),
        logs_old_rows_(logs_old_rows),
        sends_nulls_(random.OneIn(2)),
        clock_ns_(start_ns) {}

  void ChangeAtRandom();

  const std::map<int64_t, Order>& table() const { return table_; }
  const std::vector<Sent>& records(int32_t partition) const {
    return records_[partition];
  }

 private:
  void Vary(Order& order);
  void Update(Order old);
  void Delete(Order old);
  void Emit(std::string_view op, const Order* before, const Order* after);
  std::string KeyOf(int64_t id) const;

  Random& random_;
  const Encoding encoding_;
  const bool logs_old_rows_;
  const bool sends_nulls_;
  int64_t clock_ns_;
  int64_t log_sequence_ = 0;
  std::map<int64_t, Order> table_;
  std::vector<Sent> records_[kPartitions];
};

}  // namespace weir::changelog_test

#endif  // WEIR_TESTS_PIPELINE_ENGINE_TABLE_HISTORY_H_
