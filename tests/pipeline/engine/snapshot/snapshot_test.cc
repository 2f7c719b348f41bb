// Queries, ingestion and commits do not wait for each other, and every view is
// still a consistent state. A test holds one side inside a call of the
// simulated disk, and requires the other side to finish meanwhile.

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <future>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <algorithm>
#include "common/base/mutex.h"
#include "common/base/text.h"
#include "gmock/gmock.h"
#include "ingest/formats/new_decoder.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"
#include "weir/v1/follow.pb.h"

namespace weir {
namespace {

using testing::Contains;
using testing::EndsWith;
using testing::StartsWith;

// An engine as a query service in another process sees it.
class RemoteEngine final : public LiveSource {
 public:
  explicit RemoteEngine(TestNode& node) : node_(node) {}

  Status Follow(const v1::FollowRequest& request,
                v1::FollowResponse& response) override {
    WEIR_RETURN_IF_ERROR(node_.engine().Follow(request, response));
    const MutexLock lock(mutex_);
    for (const v1::MemoryParts& parts : response.parts()) {
      if (parts.files().empty()) continue;
      EXPECT_TRUE(sent_.emplace(response.incarnation(), parts.id()).second)
          << "a memory part was sent twice";
    }
    return OkStatus();
  }

  size_t parts_sent() {
    const MutexLock lock(mutex_);
    return sent_.size();
  }

 private:
  TestNode& node_;
  Mutex mutex_;
  std::set<std::pair<uint64_t, uint64_t>> sent_ ABSL_GUARDED_BY(mutex_);
};

// The record at an offset of any partition is one row. Its key is one of kKeys
// letters, its value is the offset, and its series is new.
class SnapshotTest : public testing::Test {
 protected:
  static constexpr int kKeys = 5;

  SnapshotTest() {
    node_.snapshot_thread = true;
    node_.fs->on_call = [this](const SimulatedDisk::Call& call) {
      on_call_(call);
      return OkStatus();
    };
  }
  // RocksDB calls the disk until it is closed.
  ~SnapshotTest() override {
    blocked_.clear();
    node_.Stop();
  }

  void Start() {
    node_.Restart();
    local_ = std::make_unique<StoreReader>(node_.fs, &node_.engine());
    remote_ = std::make_unique<StoreReader>(node_.fs, &remote_engine_);
  }

  static char KeyAt(Offset offset) {
    return static_cast<char>('a' + offset % kKeys);
  }
  static std::string RecordAt(Offset offset) {
    return Cat(R"({"k":")", KeyAt(offset), R"(","id":)", offset, R"(,"v":)",
               offset, R"(,"t":)", offset, '}');
  }
  void Ingest(int records) {
    for (int i = 0; i < records; ++i)
      node_.Decode("t", 0, RecordAt(node_.NextOffset("t", 0)), 1);
    node_.Submit();
    ingested_ += records;
  }

  // Requires a live view with every record ingested so far, whose rows and
  // ranking are exactly those of the offsets that it reports.
  void ExpectExactAnswers(StoreReader& reader,
                          const std::string& rule = "sums") {
    const int64_t at_least = ingested_;
    const View view = Must(reader.Open({.rule = rule}));
    EXPECT_TRUE(view.live);
    std::vector<std::string> rows;
    std::map<char, int64_t> expected;
    for (const auto& [source_partition, progress] : view.progress.partitions) {
      for (Offset offset = 0; offset < progress.next_offset; ++offset) {
        rows.push_back(Cat(offset * kSecond, " id=", offset,
                           " k=", KeyAt(offset), " v=", offset));
        expected[KeyAt(offset)] += rule == "sums" ? offset.value() : 1;
      }
    }
    EXPECT_GE(std::ssize(rows), at_least);
    std::ranges::sort(rows);
    EXPECT_EQ(TestNode::RowsOf(view, "s"), rows);

    QueryPool pool;
    QueryContext context(pool);
    const RankResult result = Must(RunRankQuery(
        view, {.rules = {Must(view.catalog().GetRule("", rule))}}, context));
    std::map<char, int64_t> scores;
    for (const RankedList& list : result.lists) {
      for (const RankedKey& key : list.keys)
        scores[key.key[1]] = static_cast<int64_t>(key.score.integer);
    }
    EXPECT_EQ(scores, expected);
    EXPECT_EQ(result.rows_read, 0) << "the rankings were not current";
  }
  void ExpectExactAnswers() {
    ExpectExactAnswers(*local_);
    ExpectExactAnswers(*remote_);
  }

  // Runs `work` on another thread, and blocks until it has finished. If the
  // work waits for the caller, the test fails instead of hanging.
  void ExpectToFinish(std::function<void()> work) {
    std::future<void> done = std::async(std::launch::async, std::move(work));
    if (done.wait_for(std::chrono::minutes(2)) == std::future_status::ready)
      return done.get();
    ADD_FAILURE() << "the work is blocked";
    blocked_.push_back(std::move(done));
  }

  // Called by the disk. Set it before Start().
  std::function<void(const SimulatedDisk::Call&)> on_call_ =
      [](const SimulatedDisk::Call&) {};
  TestNode node_{R"(
sources:
- {topic: t, format: json, group: g, stream: s, timestamp: t, precision: s}
- {topic: u, format: json, group: g, stream: other, timestamp: t, precision: s}
groups:
- name: g
  streams:
  - {name: s, entity: [k, id], tags: {k: string, id: int, v: int}}
  - {name: other, entity: [k], tags: {k: string, v: int}}
  topn:
  - {name: sums, stream: s, by: [k], field: v, reduce: sum}
  - {name: counts, stream: s, by: [k], reduce: count}
  - {name: of_other, stream: other, field: v, reduce: sum})"};
  RemoteEngine remote_engine_{node_};
  std::unique_ptr<StoreReader> local_;
  std::unique_ptr<StoreReader> remote_;
  std::atomic<int64_t> ingested_ = 0;
  std::vector<std::future<void>> blocked_;
};

TEST_F(SnapshotTest, QueriesFinishWhileACommitIsHeldInEachOfItsSyncs) {
  node_.real_rocksdb = true;
  const auto committer = std::this_thread::get_id();
  const auto synced = std::make_shared<std::vector<std::string>>();
  const auto armed = std::make_shared<std::atomic<bool>>(false);
  on_call_ = [=, this](const SimulatedDisk::Call& call) {
    if (!*armed || call.name != "sync" ||
        std::this_thread::get_id() != committer)
      return;
    synced->push_back(call.path);
    ExpectToFinish([&] {
      SCOPED_TRACE(Cat("during the sync of ", synced->back()));
      ExpectExactAnswers();
      Ingest(2);
      ExpectExactAnswers();
    });
  };
  Start();
  Ingest(10);
  Must(node_.engine().Checkpoint());
  Ingest(10);
  *armed = true;
  Must(node_.engine().Checkpoint());
  EXPECT_THAT(*synced, Contains(EndsWith(".bin")));
  EXPECT_THAT(*synced, Contains(EndsWith(".snp")));
  EXPECT_THAT(*synced, Contains(testing::AllOf(StartsWith(kCheckpointDir),
                                               EndsWith(".log"))));
  // Only after the rename is the root file synced under its own name.
  EXPECT_THAT(*synced, Contains("root"));

  synced->clear();
  EXPECT_TRUE(Must(node_.engine().compactor().MergeFully(node_.engine().NewId(),
                                                         StopFlag::Never())));
  EXPECT_THAT(*synced, Contains("root"));
  *armed = false;
  ExpectExactAnswers();
}

// The calls include those that building the query's snapshot makes, during
// which the commits change the series index that the snapshot has to agree
// with.
TEST_F(SnapshotTest, IngestionAndCommitsFinishWhileAQueryIsHeldInEachDiskCall) {
  const auto calls_left = std::make_shared<std::atomic<int>>(-1);
  on_call_ = [=, this](const SimulatedDisk::Call&) {
    if (*calls_left < 0 || (*calls_left)-- != 0) return;
    ExpectToFinish([this] {
      Ingest(3);
      Must(node_.engine().Compact(StopFlag::Never(), [](StoreSize) {}));
    });
  };
  Start();
  Ingest(3);
  Must(node_.engine().Checkpoint());
  for (StoreReader* reader : {local_.get(), remote_.get()}) {
    int call = 0;
    for (; *calls_left < 0; ++call) {
      SCOPED_TRACE(Cat("held in call ", call));
      Ingest(3);
      *calls_left = call;
      ExpectExactAnswers(*reader);
      ASSERT_FALSE(HasFailure());
    }
    *calls_left = -1;
    EXPECT_GT(call, 5);
    Must(node_.engine().Checkpoint());
  }
}

TEST_F(SnapshotTest, ABusyRuleHoldsUpNeitherOtherRulesNorTheirQueries) {
  Start();
  const ResourceId busy =
      Must(node_.engine().catalog().current()->GetRule("", "of_other"))->id;
  node_.engine().memtable().WithRule(busy, [&](RuleOperator&) {
    ExpectToFinish([&] {
      Ingest(10);
      ExpectExactAnswers();
    });
  });
  EXPECT_EQ(ingested_, 10);
}

TEST_F(SnapshotTest, QueriesShareMemoryPartsUntilACommitFreesThem) {
  Start();
  Ingest(10);
  std::weak_ptr<const FileSystem> parts;
  for (StoreReader* reader : {remote_.get(), local_.get()}) {
    const View first = Must(reader->Open({}));
    ASSERT_EQ(first.layers.size(), reader == remote_.get() ? 2 : 3);
    Ingest(10);
    const View second = Must(reader->Open({}));
    ASSERT_EQ(second.layers.size(), first.layers.size() + 1);
    EXPECT_EQ(second.layers[1].fs, first.layers[1].fs);
    parts = first.layers[1].fs;
  }
  EXPECT_EQ(remote_engine_.parts_sent(), 2);
  const SnapshotNeeds needs = {.rows = true, .rules = {"sums"}};
  {
    const auto snapshot = Must(node_.engine().GetSnapshot(needs));
    EXPECT_EQ(snapshot->layers[0].fs, parts.lock());
    EXPECT_EQ(Must(node_.engine().GetSnapshot(needs)), snapshot);
  }
  Must(node_.engine().Checkpoint());
  EXPECT_TRUE(parts.expired());
}

TEST_F(SnapshotTest, ASnapshotThatNobodyHoldsKeepsNoMergedPartOnTheDisk) {
  Start();
  for (int commit = 0; commit < 2; ++commit) {
    Ingest(10);
    Must(node_.engine().Checkpoint());
  }
  ExpectExactAnswers();
  EXPECT_TRUE(Must(node_.engine().compactor().MergeFully(node_.engine().NewId(),
                                                         StopFlag::Never())));
  EXPECT_TRUE(node_.engine().AwaitRemovals(0, StopFlag::Never()));
}

TEST_F(SnapshotTest, QueriesChangeNothingThatACommitStores) {
  const auto files_after = [this](bool queries) {
    TestNode node(node_.config_text);
    for (Offset offset = 0; offset < 20; ++offset) {
      node.Send("t", RecordAt(offset));
      const size_t held = node.engine().memtable().usage().rows;
      if (queries) node.Top("sums");
      EXPECT_EQ(node.engine().memtable().usage().rows, held);
    }
    Must(node.engine().Checkpoint());
    std::map<std::string, std::string> files = node.fs->Files();
    std::erase_if(
        files, [](const auto& file) { return !file.first.ends_with(".bin"); });
    return files;
  };
  const auto without_queries = files_after(false);
  EXPECT_FALSE(without_queries.empty());
  EXPECT_EQ(files_after(true), without_queries);
}

TEST_F(SnapshotTest, MemoryPartsBeyondTheirShareCallForACommit) {
  node_.budget.memory_parts = 1;
  Start();
  Memtable& memtable = node_.engine().memtable();
  Ingest(10);
  EXPECT_FALSE(memtable.CommitIsDue());
  ExpectExactAnswers();
  EXPECT_TRUE(memtable.CommitIsDue());
  EXPECT_TRUE(memtable.WaitForRoom(StopFlag([] { return true; })));
  Must(node_.engine().Checkpoint());
  Ingest(10);
  EXPECT_FALSE(memtable.CommitIsDue());
}

TEST_F(SnapshotTest, ManyQueriesSeeExactAnswersBesideDecodersCommitsAndMerges) {
  constexpr int kDecoders = 3;
  constexpr int kReaders = 12;
  constexpr int64_t kRecords = 200;
  // Commits then start new series tables.
  node_.budget.series = 8 << 10;
  Start();
  Engine& engine = node_.engine();
  std::atomic<int> decoding = kDecoders;
  std::atomic<int64_t> queries = 0;
  std::vector<std::thread> threads;
  threads.reserve(kDecoders + kReaders + 2);
  for (int partition = 0; partition < kDecoders; ++partition) {
    threads.emplace_back([&, id = node_.SourcePartitionOf("t", partition)] {
      ChunkBuilder chunk(engine.memtable().series());
      const auto decoder =
          NewDecoder(node_.config().sources[0], engine.catalog(), chunk);
      for (Offset offset = 0; offset < kRecords; ++offset) {
        Must(decoder->Decode(id, {offset, 1, RecordAt(offset)}));
        if (offset % 4 != 3) continue;
        engine.memtable().Add(chunk.Take());
        ingested_ += 4;
        chunk.UseSeriesTable(engine.memtable().series());
        // Spreads the records over the queries, whatever the threads' speeds.
        while (queries < offset) std::this_thread::yield();
      }
      --decoding;
    });
  }
  for (int reader = 0; reader < kReaders; ++reader) {
    threads.emplace_back([&, reader] {
      for (; decoding > 0; ++queries)
        ExpectExactAnswers(reader % 2 == 0 ? *local_ : *remote_,
                           reader % 3 == 0 ? "counts" : "sums");
    });
  }
  const auto repeat = [&](std::function<Status()> step) {
    threads.emplace_back([&, step = std::move(step)] {
      while (decoding > 0) {
        EXPECT_OK(step());
        const int64_t next = queries + kReaders;
        while (queries < next && decoding > 0) std::this_thread::yield();
      }
    });
  };
  repeat([&] { return engine.Checkpoint(); });
  repeat([&] { return engine.MergeSome(StopFlag::Never()).status(); });
  for (std::thread& thread : threads) thread.join();
  EXPECT_EQ(ingested_, kDecoders * kRecords);
  ExpectExactAnswers();
}

}  // namespace
}  // namespace weir
