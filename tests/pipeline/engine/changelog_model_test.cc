// Through restarts, merges and replays, what a random Debezium history fills
// equals the table that it came from.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#include "common/base/hash.h"
#include "tests/pipeline/engine/table_history.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"
#include "weir/v1/admin.pb.h"

namespace weir::changelog_test {
namespace {

using Lines = std::vector<std::string>;

constexpr std::string_view kGroups = R"(
groups:
  - name: state
    tombstone_ttl: 1d
    properties:
      - {name: orders, tags: {status: string, note: string}}
      - {name: fresh, tags: {status: string, note: string}}
      - {name: lines, tags: {sku: string, qty: int, note: string}}
  - name: sales
    measures:
      - {name: order_at, entity: [id], tags: {id: int, status: string, note: string}}
      - {name: line_at, entity: [id, sku], tags: {id: int, sku: string, note: string}, fields: {qty: int}}
    topn:
      - {name: statuses, measure: order_at, by: [status], reduce: count}
      - {name: products, measure: line_at, by: [sku], field: qty, reduce: sum}
)";

// A measure follows deletions only if the database logs old rows.
std::string ConfigFor(const std::string& format, bool with_measures) {
  Lines targets = {"group: state, property: orders",
                   "group: state, property: fresh, filter: {status: new}",
                   "group: state, property: lines, each: items"};
  for (const char* measure : {"order_at", "line_at, each: items"}) {
    if (with_measures)
      targets.push_back(
          Cat("group: sales, timestamp: created, precision: s, measure: ",
              measure));
  }
  std::string config = "sources:\n";
  for (const std::string& target : targets)
    config +=
        Cat("  - {topic: t, envelope: debezium, ", format, ", ", target, "}\n");
  return Cat(config, kGroups);
}

// By the name of each resource and rule: what it should show of the table.
std::map<std::string, Lines> Expect(const std::map<int64_t, Order>& table) {
  std::map<std::string, Lines> expected;
  std::map<std::string, int64_t> statuses;
  std::map<std::string, int64_t> products;
  for (const auto& [id, order] : table) {
    const std::string note = order.note ? " note=" + *order.note : "";
    const std::string row = Cat("id=", id, note, " status=", order.status);
    expected["orders"].push_back(row);
    if (order.status == "new") expected["fresh"].push_back(row);
    expected["order_at"].push_back(Cat(order.created * kSecond, ' ', row));
    ++statuses[order.status];
    for (int place = 0; const auto& [sku, qty] : order.items) {
      const std::string item = Cat(note, " qty=", qty, " sku=", sku);
      expected["lines"].push_back(Cat("id=", id, '/', place++, item));
      expected["line_at"].push_back(
          Cat(order.created * kSecond, " id=", id, item));
      products[sku] += qty;
    }
  }
  for (const auto& [status, count] : statuses)
    expected["statuses"].push_back(Cat("status=", status, " -> ", count));
  for (const auto& [sku, qty] : products)
    expected["products"].push_back(Cat("sku=", sku, " -> ", qty));
  return expected;
}

class Scenario {
 public:
  Scenario(uint64_t seed, Encoding encoding, const std::string& format)
      : random_(seed),
        with_measures_(seed % 2 == 0),
        // Merges drop the revisions of an old history, and keep a recent one's.
        history_(random_, encoding, with_measures_,
                 NowNanos() - (random_.OneIn(3) ? 0 : 3 * kDay)),
        node_(ConfigFor(format, with_measures_)) {}

  void Play() {
    for (int step = 0; step < 40 && !testing::Test::HasFailure(); ++step) {
      for (int64_t changes = random_.Between(0, 6); changes > 0; --changes)
        history_.ChangeAtRandom();
      Read(static_cast<int32_t>(
          random_.Between(0, TableHistory::kPartitions - 1)));
      Disturb();
      if (random_.OneIn(4)) Check();
    }
    Check();
    EXPECT_THAT(node_.DeadLetters(), testing::IsEmpty());
  }

 private:
  void Read(int32_t partition) {
    const std::vector<TableHistory::Sent>& records =
        history_.records(partition);
    for (Offset offset = node_.NextOffset("t", partition);
         offset < std::ssize(records); ++offset) {
      node_.Decode("t", partition, records[offset].value,
                   records[offset].timestamp_ns, records[offset].key);
      if (random_.OneIn(3)) node_.Submit();
    }
    node_.Submit();
  }

  void Disturb() {
    const auto partition =
        static_cast<int32_t>(random_.Between(0, TableHistory::kPartitions - 1));
    const int64_t read = node_.NextOffset("t", partition);
    switch (random_.Between(0, 9)) {
      case 0:
        return node_.Restart();
      case 1:
        return Must(node_.engine().Compact(StopFlag(), [](StoreSize) {}));
      case 2:
        return void(Must(node_.engine().MergeSome(StopFlag())));
      case 3:
        if (read > log_starts_[partition]) Replay(partition, read);
        return;
      case 4:
        Must(node_.engine().Checkpoint());
        log_starts_[partition] = random_.Between(log_starts_[partition], read);
        return node_.Expire("t", partition, log_starts_[partition]);
      default:
        return Must(node_.engine().Checkpoint());
    }
  }

  void Replay(int32_t partition, int64_t read) {
    v1::ReplayRequest request;
    request.set_topic("t");
    request.set_partition(partition);
    request.mutable_from()->set_offset(
        random_.Between(log_starts_[partition], read - 1));
    request.mutable_to()->set_offset(
        random_.Between(request.from().offset() + 1, read));
    v1::AdminReply reply;
    Must(node_.Replay(request, reply));
  }

  void Check() {
    for (int32_t partition = 0; partition < TableHistory::kPartitions;
         ++partition)
      Read(partition);
    std::map<std::string, Lines> expected = Expect(history_.table());
    const auto check = [&](const char* name, const Lines& found) {
      EXPECT_THAT(found, testing::UnorderedElementsAreArray(expected[name]))
          << name;
    };
    for (const char* property : {"orders", "fresh", "lines"}) {
      Lines rows = node_.RowsOf(property);
      for (std::string& row : rows) row.erase(0, row.find(' ') + 1);
      check(property, rows);
    }
    if (!with_measures_) return;
    for (const char* measure : {"order_at", "line_at"})
      check(measure, node_.RowsOf(measure));
    for (const char* rule : {"statuses", "products"})
      check(rule, node_.Top(rule));
  }

  Random random_;
  const bool with_measures_;
  TableHistory history_;
  TestNode node_;
  std::map<int32_t, int64_t> log_starts_;
};

class ChangelogModelTest : public testing::TestWithParam<Encoding> {
 protected:
  ChangelogModelTest() { std::ofstream(schema_) << kEnvelopeSchema; }
  ~ChangelogModelTest() override { std::filesystem::remove(schema_); }

  const std::string schema_ =
      Cat(testing::TempDir(), "weir-envelope-", RandomId(), ".avsc");
};

TEST_P(ChangelogModelTest, WhatAHistoryFillsEqualsItsTable) {
  const std::string format =
      GetParam() == Encoding::kAvro
          ? Cat("format: avro, framing: none, key: int64, schema: '", schema_,
                "'")
          : "format: json";
  for (uint64_t seed = 0; seed < SeedCount(20) && !HasFailure(); ++seed) {
    SCOPED_TRACE(Cat("seed ", seed));
    Scenario(seed + 1'000'000 * static_cast<uint64_t>(GetParam()), GetParam(),
             format)
        .Play();
  }
}

INSTANTIATE_TEST_SUITE_P(Encodings, ChangelogModelTest,
                         testing::Values(Encoding::kJson,
                                         Encoding::kJsonWithSchemas,
                                         Encoding::kAvro));

}  // namespace
}  // namespace weir::changelog_test
