// Rankings are exact, results depend on the log alone, and a replay replaces:
// whatever the engine has been through, each view equals a plain model of the
// records before its offsets.

#include <algorithm>

#include "common/base/text.h"
#include "tests/pipeline/engine/modelled_node.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"
#include "tests/support/test_node.h"

namespace weir::model_test {
namespace {

// What the runs went through, to show that the test reaches the hard cases.
struct Coverage {
  int from_rankings_alone = 0;
  int from_both = 0;
  int failed_writes = 0;
  int rows_during_rebuilds = 0;
  int replays = 0;
  int changes_during_merges = 0;
  int changes_during_replays = 0;
  int folded = 0;
};

class Simulation {
 public:
  Simulation(uint64_t seed, Coverage& coverage)
      : random_(seed), coverage_(coverage) {
    model_.maker = {random_.Pick({2, 6, 30}),
                    random_.Pick({10 * kSecond, 11 * kMinute, 5 * kHour}),
                    random_.Pick({4, 20, 300}), random_.OneIn(2)};
    corrects_ = !random_.OneIn(3);
    partitions_ = static_cast<int32_t>(random_.Between(1, 3));
    if (random_.OneIn(4))
      node_.hasher = [](const Resource&, std::string_view key) {
        return static_cast<int64_t>(key.size() % 2 + 1);
      };
    for (size_t i = 0; i < rules_.size(); ++i) NewRule(i);
    Restart();
  }

  void Run() {
    for (int step = 0; step < 70 && !testing::Test::HasFailure(); ++step) {
      const int64_t action = random_.Between(corrects_ ? -20 : 0, 99);
      if (action < 0) {
        Correct();
      } else if (action < 45) {
        Feed();
      } else if (action < 75) {
        Maintain(action < 60 ? 0 : action < 65 ? 1 : action < 73 ? 2 : 3);
      } else if (action < 79) {
        if (random_.OneIn(2)) NewRule(random_.Between(0, 7));
        Restart();
      } else {
        Check(!random_.OneIn(4));
      }
    }
    Must(node_.engine().Compact(never_, [](StoreSize) {}));
    for (int i = 0; i < 3; ++i) Check(false);
    ForEachPart(node_.engine().committed()->segments,
                [&](const Segment&, Slot, const PartInfo& part) {
                  EXPECT_THAT(part.tombstones, testing::IsEmpty());
                  for (const auto& [source_partition, origin] : part.origins)
                    coverage_.folded += origin.folded > 0;
                });
  }

 private:
  void NewRule(size_t number) {
    Rule rule = {kTables[number % 4],
                 random_.Pick({"sum", "count", "min", "max", "mean", "last"}),
                 random_.Pick({"x", "y"})};
    if (rule.reduce == "count" && random_.OneIn(2)) rule.field.clear();
    rule.by =
        random_.Pick<std::vector<std::string>>({{}, {"a"}, {"b"}, {"b", "a"}});
    rule.per =
        random_.Pick<std::vector<std::string>>({{}, {}, {"b"}, {"a", "b"}});
    rule.window = random_.Pick({kMinute, 7 * kMinute, kHour, 2 * kDay});
    std::vector<std::string> filter;
    if (random_.OneIn(4))
      filter.push_back(Cat("y: {gt: ", rule.y_above.emplace(0.5), '}'));
    if (random_.OneIn(4))
      filter.push_back(Cat("a: {ne: ", rule.not_a.emplace("a1"), '}'));
    rule_texts_[number] = Cat(
        "{name: r", number, ", ", KindOf(rule.table), ": ", NameOf(rule.table),
        ", reduce: ", rule.reduce,
        rule.field.empty() ? "" : ", field: " + rule.field, ", by: [",
        Join(rule.by, ","), "], per: [", Join(rule.per, ","),
        "], window: ", rule.window, "ns, keep: ", random_.Pick({1, 2, 3, 1000}),
        ", filter: {", Join(filter, ","), "}}");
    rules_[number] = rule;
  }

  // Each start also has another layout and another memory budget.
  void Restart() {
    std::string groups =
        Cat("groups:\n- {name: g4", SchemaText(Table::kProperty), "}\n");
    for (size_t table = 0; table < 4; ++table) {
      groups += Cat("- {name: g", table, ", shards: ", random_.Between(1, 3),
                    ", segment: ", random_.Pick({"1h", "5h", "1d", "30d"}),
                    SchemaText(kTables[table]), ", topn: [", rule_texts_[table],
                    ", ", rule_texts_[table + 4], "]}\n");
    }
    const auto share = [&] {
      return random_.Pick<size_t>({600, 6000, 1 << 24});
    };
    node_.budget = {.rows = share() * 10,
                    .slabs = share(),
                    .series = share(),
                    .rankings = share(),
                    .rebuild = share() + 2000};
    Must(model_.Start(groups, corrects_ && random_.OneIn(2)));
  }

  Place AnyPlace() {
    return {kTables[random_.Between(0, 4)],
            static_cast<int32_t>(random_.Between(0, partitions_ - 1))};
  }

  int64_t AnyTime() {
    return random_.Between(-model_.maker.steps,
                           model_.maker.steps + model_.maker.clock) *
           model_.maker.step;
  }

  void Correct() {
    const int64_t action = random_.Between(0, 9);
    action < 1   ? Restart()
    : action < 3 ? Delete()
    : action < 5 ? Forget(true)
                 : Replay(true);
  }

  void Delete() {
    Deletion deletion = {AnyPlace().first};
    for (const std::string tag : {"a", "b"}) {
      if (random_.OneIn(2))
        deletion.where[tag] = Cat(tag, random_.Between(0, 2));
    }
    if (deletion.where.empty() || random_.OneIn(2)) deletion.first = AnyTime();
    if (random_.OneIn(2)) deletion.last = std::max(deletion.first, AnyTime());
    // The learned measure may not exist yet, or lack the tag.
    const Status status = model_.Delete(deletion);
    if (deletion.table != Table::kLines ||
        !(absl::IsNotFound(status) || absl::IsInvalidArgument(status)))
      Must(status);
    counts_rows_ = false;
  }

  // The log expires or compacts some committed records.
  void Forget(bool may_compact) {
    const auto [table, partition] = AnyPlace();
    const Partitions committed =
        node_.engine().committed()->progress.partitions;
    const auto found =
        committed.find(node_.SourcePartitionOf(NameOf(table), partition));
    MemoryLog::Partition& log =
        node_.log.partitions[{NameOf(table), partition}];
    if (found == committed.end() || found->second.next_offset <= log.first)
      return;
    const auto any_offset = [&] {
      return random_.Between(log.first, found->second.next_offset - 1);
    };
    if (!may_compact || random_.OneIn(2))
      return node_.Expire(NameOf(table), partition, any_offset() + 1);
    for (int i = 0; i < 4; ++i) log.entries[any_offset()].gone = true;
  }

  // Meanwhile rows arrive, parts merge and rows are deleted, and readers see
  // the old state.
  void Replay(bool interleave) {
    const auto [table, partition] = AnyPlace();
    const MemoryLog::Partition log =
        node_.log.partitions[{NameOf(table), partition}];
    int changes = interleave ? 4 : 0;
    node_.log.on_poll = [&] {
      if (changes == 0 || !random_.OneIn(4)) return OkStatus();
      // A delete polls the log too, and must not be disturbed in turn.
      const int left = std::exchange(changes, 0) - 1;
      ++coverage_.changes_during_replays;
      const int64_t action = random_.Between(0, 4);
      action == 0   ? Feed()
      : action == 1 ? Delete()
      : action == 2 ? Check(true)
      : action == 3 ? Maintain(random_.Between(0, 3), false)
                    : Forget(false);
      changes = left;
      return OkStatus();
    };
    const int64_t from = random_.Between(log.first, std::ssize(log.entries));
    const Status status =
        random_.OneIn(2)
            ? model_.Replay(table, std::nullopt, -1, -1)
            : model_.Replay(
                  table, partition, from,
                  random_.OneIn(2) ? -1 : from + random_.Between(1, 30));
    node_.log.on_poll = OkStatus;
    // It must refuse records that expire before it gets to them.
    if (!absl::IsFailedPrecondition(status) && !absl::IsOutOfRange(status))
      Must(status);
    coverage_.replays += status.ok();
  }

  // Decodes the next records of some partitions, which after a restart are ones
  // that it has seen before.
  void Feed() {
    for (int64_t records = random_.Between(1, 40); records > 0; --records)
      model_.Feed(random_, AnyPlace());
    // Rows held back here meet the engine after a cut, maybe with a new table.
    if (!random_.OneIn(5)) node_.Submit();
  }

  // Rows arrive while it runs, and sometimes a write fails part of the way.
  void Maintain(int64_t kind, bool disturb = true) {
    int changes = disturb ? 3 : 0;
    const bool fails = disturb && random_.OneIn(8);
    int64_t writes_left = fails ? random_.Between(0, 200) : INT64_MAX;
    bool busy = false;
    node_.fs->on_call = [&](const SimulatedDisk::Call& call) {
      if (call.writes)
        return --writes_left >= 0 ? OkStatus()
                                  : ResourceExhausted("the disk is full");
      // A merge holds no lock while it reads a part.
      const bool in_merge =
          kind == 1 && corrects_ && !fails && call.path.ends_with(".bin");
      if (busy || changes == 0 || call.name != "read" || !random_.OneIn(20))
        return OkStatus();
      --changes;
      busy = true;
      coverage_.rows_during_rebuilds += kind == 2;
      coverage_.changes_during_merges += in_merge;
      !in_merge ? Feed() : random_.OneIn(2) ? Delete() : Replay(false);
      busy = false;
      return OkStatus();
    };
    Engine& engine = node_.engine();
    Status status;
    if (kind == 0) status = engine.Checkpoint();
    if (kind == 1) status = engine.MergeSome(never_).status();
    if (kind == 2)
      status = engine.RebuildStale(
          random_.OneIn(3) ? Rebuilds::kSettled : Rebuilds::kAll, never_);
    if (kind == 3) status = engine.Compact(never_, [](StoreSize) {});
    if (random_.OneIn(2)) engine.memtable().ForgetOverwrites();
    node_.fs->on_call = [](const SimulatedDisk::Call&) { return OkStatus(); };
    if (writes_left >= 0) return Must(status);
    ++coverage_.failed_writes;
    Check(false);
    Restart();
  }

  std::vector<Row> Expected(const View& view, Table table) {
    History::Outcome outcome = model_.Expect(view, table);
    for (const auto& [partition, rejected] : outcome.rejected) {
      const PartitionProgress& progress = view.progress.partitions.at(
          node_.SourcePartitionOf(NameOf(table), partition));
      EXPECT_EQ(progress.rejected, rejected);
      // A replay of some offsets cannot count the rows that were deleted.
      if (counts_rows_) {
        EXPECT_EQ(progress.rows, outcome.rows[partition]);
      }
    }
    EXPECT_EQ(ModelledNode::DeadLettersOf(view, table), outcome.dead_letters);
    return outcome.visible;
  }

  // Alternates between a reader in another process and one in the engine's.
  View OpenLive(const ViewNeeds& needs) {
    in_process_ = !in_process_;
    return in_process_
               ? Must(StoreReader(node_.fs, &node_.engine()).Open(needs))
               : node_.Open(needs);
  }

  void Check(bool live) {
    const size_t number = random_.Between(0, 7);
    const Rule& rule = rules_[number];
    const std::string name = Cat('r', number);
    const View view = live ? OpenLive({.dead_letters = true, .rule = name})
                           : node_.OpenCommitted();
    SCOPED_TRACE(rule_texts_[number]);
    const std::vector<Row> rows = Expected(view, rule.table);
    CheckRows(view, rule.table, rows);
    for (int i = 0; i < 4; ++i) CheckRanking(view, name, rule, rows);
    CheckRows(view, Table::kProperty, Expected(view, Table::kProperty));
  }

  void CheckRows(const View& view, Table table, std::vector<Row> rows) {
    ASSERT_EQ(TestNode::RowsOf(view, NameOf(table)), ShowRows(rows));
    if (table >= Table::kTrace) {
      std::vector<Row> one = rows;
      std::erase_if(one, [](Row row) { return row.tags["id"] != "i1"; });
      EXPECT_EQ(
          TestNode::RowsOf(view, NameOf(table),
                           {Filter::Op::kIn, "id", {Value::FromText("i1")}}),
          ShowRows(one));
    }

    const std::string tag = random_.Pick({"a", "b"});
    const Filter filter = {
        .children = {{Filter::Op::kIn, tag, {Value::FromText(tag + "1")}},
                     {Filter::Op::kGreater, "x", {Value::FromText("2")}}}};
    std::erase_if(rows, [&](Row row) {
      return row.tags[tag] != tag + "1" || row.numbers["x"] <= 2;
    });
    EXPECT_EQ(TestNode::RowsOf(view, NameOf(table), filter), ShowRows(rows));
  }

  void CheckRanking(const View& view, const std::string& name, const Rule& rule,
                    const std::vector<Row>& rows) {
    RankQuery query = {
        .n = random_.Pick<size_t>({1, 1, 2, 3, 100}),
        .direction = random_.Pick({Direction::kTop, Direction::kBottom}),
        .by_window = random_.OneIn(4)};
    if (random_.OneIn(2)) {
      const auto [first, last] = std::minmax({AnyTime(), AnyTime()});
      query.times = WindowsTouching({first, last}, rule.window);
    }
    Question question = {query.times.first, query.times.last, query.n,
                         query.direction == Direction::kBottom,
                         query.by_window};
    for (const std::string& tag : rule.per) {
      if (random_.OneIn(2)) continue;
      question.where[tag] = Cat(tag, random_.Between(0, 2));
      query.where.push_back(
          {Filter::Op::kIn, tag, {Value::FromText(question.where[tag])}});
    }
    if (!query.by_window && random_.OneIn(4)) {
      // The model's sum of means would depend on its order.
      const size_t choice = random_.Between(rule.reduce == "mean" ? 1 : 0,
                                            rule.reduce == "mean" ? 3 : 4);
      question.of_scores =
          std::array{"sum", "count", "min", "max", "mean"}[choice];
      query.of_scores = static_cast<Reducer>(choice);
    }
    EXPECT_EQ(node_.Top(view, name, query), Rank(rule, question, rows))
        << "of scores: " << question.of_scores;
    if (node_.last_result.rankings_read > 0)
      ++(node_.last_result.rows_read == 0 ? coverage_.from_rankings_alone
                                          : coverage_.from_both);
  }

  Random random_;
  Coverage& coverage_;
  ModelledNode model_;
  TestNode& node_ = model_.node;
  StopFlag never_;
  int32_t partitions_;
  // Whether it deletes, replays and changes the mapping.
  bool corrects_;
  bool counts_rows_ = true;
  bool in_process_ = false;
  std::array<Rule, 8> rules_;
  std::array<std::string, 8> rule_texts_;
};

TEST(ModelTest, RowsAndRankingsEqualAPlainModelOfTheLog) {
  Coverage coverage;
  for (uint64_t seed = 1; seed <= SeedCount(50) && !HasFailure(); ++seed) {
    SCOPED_TRACE(Cat("seed ", seed));
    EXPECT_NO_THROW(Simulation(seed, coverage).Run());
  }
  if (!TriesAllSeeds()) return;
  EXPECT_GT(coverage.from_rankings_alone, 300);
  EXPECT_GT(coverage.from_both, 300);
  EXPECT_GT(coverage.failed_writes, 20);
  EXPECT_GT(coverage.rows_during_rebuilds, 50);
  EXPECT_GT(coverage.replays, 100);
  EXPECT_GT(coverage.changes_during_merges, 5);
  EXPECT_GT(coverage.changes_during_replays, 50);
  EXPECT_GT(coverage.folded, 3);
}

}  // namespace
}  // namespace weir::model_test
