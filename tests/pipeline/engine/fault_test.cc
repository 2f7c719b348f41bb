// Exactly once under every fault of the disk. Each operation runs on a
// simulated disk, with the real RocksDB on it. At each of its calls in turn,
// the power goes or the call fails. What is then recovered must be the state
// before or after.

#include <algorithm>

#include "common/base/mutex.h"
#include "common/base/text.h"
#include "pipeline/maintenance/inspection.h"
#include "storage/manifest/root_file.h"
#include "tests/pipeline/engine/modelled_node.h"
#include "tests/support/matchers.h"

namespace weir::model_test {

namespace {

using Spares = SimulatedDisk::Spares;
using Call = SimulatedDisk::Call;

constexpr int64_t kTtl = 10 * kHour;
const Rule kRule = {
    .reduce = "sum", .field = "x", .by = {"a"}, .window = kHour};

std::string Groups() {
  std::string text = "groups:\n";
  for (const Table table : kTables) {
    const int number = static_cast<int>(table);
    text += Cat("- {name: g", number, SchemaText(table));
    if (table != Table::kProperty)
      text +=
          Cat(", shards: 1, segment: 1h, ttl: ", kTtl, "ns, topn: [{name: r",
              number, ", ", KindOf(table), ": ", NameOf(table),
              ", reduce: sum, field: x, by: [a], window: 1h}]");
    text += "}\n";
  }
  return text;
}

// Rows are deleted from the first, and the second is replayed.
using Tables = std::array<Table, 2>;

// All that outlives a process.
struct World {
  Tables tables;
  std::shared_ptr<SimulatedDisk> disk = std::make_shared<SimulatedDisk>();
  History history;
  std::map<TopicPartition, MemoryLog::Partition> log;
  bool wrong = false;
};

// A process on a copy of a world.
struct Process : ModelledNode {
  Process(const World& world, std::shared_ptr<SimulatedDisk> disk)
      : tables(world.tables) {
    node.UseDisk(std::move(disk));
    node.real_rocksdb = true;
    node.clock = [this] { return now; };
    node.log.partitions = world.log;
    history = world.history;
    wrong = world.wrong;
    maker = {.keys = 2, .step = 20 * kMinute, .steps = 2};
  }

  World Save() const {
    return {tables, node.fs, history, node.log.partitions, wrong};
  }

  void FeedSome(uint64_t seed) {
    Random random(seed);
    for (int i = 0; i < 6; ++i) Feed(random, {tables[i % 2], 0});
    history.logs[{tables[1], 0}].push_back({"nonsense", 1, {{}}});
    Feed(random, {tables[1], 0});
    node.Submit();
  }

  // Empty if the view is what `expected` says.
  std::string Compare(View view, const History& expected) {
    view.now = 0;
    const History own = std::exchange(history, expected);
    std::string differences;
    for (const Table table : tables) {
      const History::Outcome outcome = Expect(view, table);
      Rule rule = kRule;
      rule.table = table;
      if (TestNode::RowsOf(view, NameOf(table)) != ShowRows(outcome.visible))
        differences += " rows";
      if (DeadLettersOf(view, table) != outcome.dead_letters)
        differences += " letters";
      if (table != Table::kProperty &&
          node.Top(view, Cat('r', static_cast<int>(table)),
                   {.by_window = true}) !=
              Rank(rule, {INT64_MIN, INT64_MAX, 10, false, true},
                   outcome.visible))
        differences += " rankings";
    }
    history = own;
    return differences;
  }

  const Tables tables;
  int64_t now = 0;
  StopFlag never;
};

struct Operation {
  std::string name;
  // Runs without faults, and is committed.
  std::function<void(Process&)> prepare;
  std::function<Status(Process&)> run;
  Tables tables = {Table::kMeasure, Table::kStream};
};

void CommitTwo(Process& process) {
  for (uint64_t seed = 1; seed <= 2; ++seed) {
    process.FeedSome(seed);
    Must(process.node.engine().Checkpoint());
  }
}

std::vector<Operation> ListOperations() {
  std::vector<Operation> operations = {
      {"Start", nullptr,
       [](Process& process) { return process.Start(Groups(), false); }},
      {"Restart", CommitTwo,
       [](Process& process) { return process.Start(Groups(), false); }},
      {"Commit", [](Process& process) { process.FeedSome(1); },
       [](Process& process) {
         process.FeedSome(2);
         return process.node.engine().Checkpoint();
       }},
      {"Merge", CommitTwo,
       [](Process& process) {
         return process.node.engine().Compact(process.never, [](StoreSize) {});
       }},
      {"Delete", [](Process& process) { process.FeedSome(1); },
       [](Process& process) {
         process.FeedSome(2);
         WEIR_RETURN_IF_ERROR(
             process.Delete({process.tables[0], {{"a", "a0"}}}));
         return process.node.engine().MergeSome(process.never).status();
       }},
      {"Replay",
       [](Process& process) {
         Must(process.Start(Groups(), true));
         process.FeedSome(1);
         process.FeedSome(2);
         Must(process.node.engine().Checkpoint());
         Must(process.Start(Groups(), false));
       },
       [](Process& process) {
         WEIR_RETURN_IF_ERROR(process.Replay(process.tables[1], 0, -1, -1));
         return process.node.engine().MergeSome(process.never).status();
       }},
      {"Retention", CommitTwo, [](Process& process) {
         process.now = kTtl;
         WEIR_RETURN_IF_ERROR(process.node.engine().Checkpoint());
         process.history.retained_from = 0;
         return OkStatus();
       }}};
  for (Operation operation :
       std::vector(operations.begin() + 2, operations.end())) {
    operation.name += "OfPropertiesAndSpans";
    operation.tables = {Table::kProperty, Table::kTrace};
    operations.push_back(std::move(operation));
  }
  return operations;
}

const std::vector<Operation>& Operations() {
  static const auto* const operations = new std::vector(ListOperations());
  return *operations;
}

class Sweep {
 public:
  explicit Sweep(const Operation& operation)
      : operation_(operation), before_{operation.tables} {
    if (operation.prepare) {
      Process process(before_, before_.disk);
      Must(process.Start(Groups(), false));
      operation.prepare(process);
      Must(process.node.engine().Checkpoint());
      before_ = process.Save();
    }
    const auto process = Begin();
    Must(operation.run(*process));
    after_ = process->Save();
    offsets_after_ = Offsets(*process->node.engine().committed());
    // Before, with the records that the operation adds to the log.
    unchanged_ = after_.history;
    unchanged_.deletions = before_.history.deletions;
    unchanged_.retained_from = before_.history.retained_from;
    for (const auto& [place, log] : before_.history.logs)
      std::ranges::copy(log, unchanged_.logs[place].begin());
  }

  // Returns the faults after which something was wrong.
  std::vector<std::string> LosePower(
      const std::function<bool(const std::string&)>& ignores_sync = nullptr) {
    struct Crash {
      std::string where;
      std::shared_ptr<SimulatedDisk> disk;
      bool acknowledged;
    };
    std::vector<Crash> crashes;
    // Guards no data member: RocksDB's threads add to the local `crashes` too.
    Mutex mutex;
    const auto process = Begin();
    SimulatedDisk& disk = *process->node.fs;
    if (ignores_sync) disk.ignores_sync = ignores_sync;
    const auto crash = [&](const std::string& where, bool acknowledged) {
      const MutexLock lock(mutex);
      for (const Spares spares :
           {Spares::kNothing, Spares::kNames, Spares::kSome})
        crashes.push_back({Cat(where, ", sparing ", static_cast<int>(spares)),
                           disk.AfterPowerLoss(spares, crashes.size()),
                           acknowledged});
    };
    disk.on_call = [&](const Call& call) {
      if (call.writes && (!ignores_sync || call.path == kRootFile))
        crash(Cat("before ", call.name, ' ', call.path), false);
      return OkStatus();
    };
    Must(operation_.run(*process));
    crash("at the end", true);
    process->node.Stop();
    disk.on_call = [](const Call&) { return OkStatus(); };

    std::vector<std::string> wrong;
    for (const Crash& one : crashes)
      Note(one.where, Recover(one.disk, one.acknowledged), wrong);
    return wrong;
  }

  std::vector<std::string> FailEachCall() {
    std::vector<std::string> wrong;
    for (int64_t failing = 0;; ++failing) {
      const auto process = Begin();
      SimulatedDisk& disk = *process->node.fs;
      std::atomic<int64_t> calls = 0;
      std::string where;
      disk.on_call = [&](const Call& call) {
        if (calls++ != failing) return OkStatus();
        where = Cat("failing ", call.name, ' ', call.path);
        return failing % 2 == 0 && call.writes
                   ? ResourceExhausted("no space")
                   : absl::InternalError("input/output error");
      };
      const bool acknowledged = operation_.run(*process).ok();
      process->node.Stop();
      disk.on_call = [](const Call&) { return OkStatus(); };
      if (where.empty()) return wrong;
      // Sometimes the process starts again, and sometimes the power goes first.
      const auto spares = static_cast<Spares>(failing % 4);
      Note(where,
           Recover(spares == Spares::kEverything
                       ? process->node.fs
                       : disk.AfterPowerLoss(spares, failing),
                   acknowledged),
           wrong);
    }
  }

  size_t faults() const { return faults_; }

 private:
  std::unique_ptr<Process> Begin() const {
    auto process = std::make_unique<Process>(
        before_, before_.disk->AfterPowerLoss(Spares::kEverything));
    if (!operation_.name.ends_with("tart"))
      Must(process->Start(Groups(), before_.wrong));
    return process;
  }

  static std::vector<Offset> Offsets(const Manifest& manifest) {
    std::vector<Offset> offsets;
    for (const auto& [source_partition, progress] :
         manifest.progress.partitions)
      offsets.push_back(progress.next_offset);
    return offsets;
  }

  void Note(const std::string& where, const std::string& problem,
            std::vector<std::string>& wrong) {
    ++faults_;
    if (!problem.empty()) wrong.push_back(Cat(where, ":", problem));
  }

  std::string Judge(Process& process, const View& view,
                    bool acknowledged) const {
    const std::string differences = process.Compare(view, after_.history);
    return differences.empty() || acknowledged
               ? differences
               : process.Compare(view, unchanged_);
  }

  std::string Recover(const std::shared_ptr<SimulatedDisk>& disk,
                      bool acknowledged) const try {
    Process process(after_, disk);
    // A query service may look before the ingester is back.
    uint64_t published = 0;
    if (operation_.prepare || acknowledged || disk->Size(kRootFile).ok()) {
      const View view = process.node.OpenCommitted();
      published = view.manifest->commit;
      if (acknowledged && Offsets(*view.manifest) != offsets_after_)
        return " published offsets";
      if (const std::string problem = Judge(process, view, acknowledged);
          !problem.empty())
        return " before recovery," + problem;
    }
    if (acknowledged && process.node.StoredCommit() < published)
      return " RocksDB has lost the commit";
    Must(process.Start(Groups(), false));
    if (acknowledged &&
        Offsets(*process.node.engine().committed()) != offsets_after_)
      return " offsets";
    if (const std::string problem =
            Judge(process, process.node.OpenCommitted(), acknowledged);
        !problem.empty())
      return problem;
    const Inspection found =
        Must(Inspect(disk, process.never, [](const ProgressNote&) {}));
    return found.findings.empty() ? "" : " " + found.findings[0];
  } catch (const std::exception& error) {
    return Cat(' ', error.what());
  }

  const Operation& operation_;
  World before_;
  World after_;
  History unchanged_;
  std::vector<Offset> offsets_after_;
  size_t faults_ = 0;
};

class FaultTest : public testing::TestWithParam<size_t> {};

TEST_P(FaultTest, APowerLossAtAnyStepLeavesTheStateBeforeOrAfter) {
  Sweep sweep(Operations()[GetParam()]);
  EXPECT_THAT(sweep.LosePower(), testing::IsEmpty());
  EXPECT_GT(sweep.faults(), 30u);
  RecordProperty("faults", static_cast<int>(sweep.faults()));
}

TEST_P(FaultTest, SoDoesAFailureOfAnyCall) {
  Sweep sweep(Operations()[GetParam()]);
  EXPECT_THAT(sweep.FailEachCall(), testing::IsEmpty());
  EXPECT_GT(sweep.faults(), 10u);
  RecordProperty("faults", static_cast<int>(sweep.faults()));
}

INSTANTIATE_TEST_SUITE_P(Each, FaultTest,
                         testing::Range<size_t>(0, Operations().size()),
                         [](const auto& test) {
                           return Operations()[test.param].name;
                         });

// The same sweep fails if the disk ignores the syncs of any one kind of file.
TEST(MissingSyncTest, IsNoticed) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"Commit", "/shard-0/0"},
      {"Commit", ".seg"},
      {"Commit", ".snp"},
      {"Commit", "dead-letters/"},
      {"Commit", ".log"},
      {"Commit", "root"},
      {"Commit", "root.next"},
      {"Merge", "fv.bin"},
      {"Merge", ".seg"},
      {"Delete", ".snp"},
      {"Replay", "default.tf"},
      {"Replay", "dead-letters/"},
      {"Retention", "root"},
      {"Commit", "idx-0.seg"},
      {"CommitOfPropertiesAndSpans", "sidx-0."},
      {"MergeOfPropertiesAndSpans", "traceID.filter"},
      {"MergeOfPropertiesAndSpans", "seg-all/sidx/"}};
  for (const auto& [name, part] : cases) {
    Sweep sweep(*std::ranges::find(Operations(), name, &Operation::name));
    const std::string wanted = part;
    EXPECT_THAT(sweep.LosePower([&](const std::string& path) {
      return wanted == "root" ? path == wanted : path.find(wanted) != path.npos;
    }),
                testing::Not(testing::IsEmpty()))
        << name << " without syncing " << part;
  }
}

}  // namespace

}  // namespace weir::model_test
