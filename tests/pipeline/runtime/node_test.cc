// The ingester with its threads, on the embedded log and a disk in memory.
// These are the tests for ThreadSanitizer.

#include <thread>

#include "banyandb/stream/v1/stream.pb.h"
#include "ingest/log/embedded/embedded_log.h"
#include "pipeline/runtime/admin_service.h"
#include "pipeline/runtime/local_session.h"
#include "query-svc/api/query_service.h"
#include "query-svc/banyandb/write_stream.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

using testing::ElementsAre;

constexpr int kPartitions = 3;
constexpr int kRows = 500;

class NodeTest : public testing::Test {
 protected:
  NodeTest() {
    SetLogThreshold(Severity::kError);
    disk_->on_call = [this](const SimulatedDisk::Call& call) {
      while (frozen_ && call.name == "append" && call.path.ends_with(".bin"))
        stop_.Sleep(kMillisecond);
      const bool refused =
          room_ <= 0 && call.name == "append" && !call.path.starts_with("log/");
      room_ -= call.name == "append";
      return refused ? ResourceExhausted("no space left") : OkStatus();
    };
    node_ = Must(LockSingleNode(Must(Load()), [this] { return Load(); }, true));
    Must(node_->Open());
    reader_ = std::make_unique<StoreReader>(disk_, node_.get());
    thread_ = std::thread([this] { EXPECT_OK(node_->Run(stop_)); });
  }
  ~NodeTest() override {
    frozen_ = false;
    stop_.Set();
    thread_.join();
  }

  StatusOr<NodeConfig> Load() {
    WEIR_ASSIGN_OR_RETURN(const Config config,
                          ParseConfig(Cat(R"(
data_dir: unused
sources: [{topic: t, format: json, group: g, stream: s, timestamp: t, precision: s, columns: {v: )",
                                          field_.load(), R"(}}]
groups:
- name: g
  streams: [{name: s, entity: [k], tags: {k: string, v: int}}]
  topn: [{name: r, stream: s, field: v, reduce: sum}])"),
                                      "weir.yaml"));
    const EngineOptions engine = {
        disk_,
        [this]() -> StatusOr<std::shared_ptr<CheckpointStore>> {
          return store_;
        },
        config.declarations,
        MemoryBudget::Of(1 << 20),
        {},
        2};
    return NodeConfig{
        .fs = disk_,
        .make_engine = [engine](const std::string&, double) { return engine; },
        .declarations = config.declarations,
        .ingester = {config.sources, 5 * kMillisecond, 2},
        .open_log = [this] { return OpenEmbeddedLog(disk_); },
        .path = config.path,
        .digest = config.digest,
        .listen = listen_.load()};
  }

  // Each record has a row of `a` and one of `b`, which count 1 under `one` and
  // 2 under `two`.
  void Produce(int records) {
    for (int partition = 0; partition < kPartitions; ++partition) {
      const auto writer = Must(log_->NewWriter("t", partition));
      for (int i = 0; i < records; ++i) {
        const std::string rest = Cat(
            "\",\"one\":1,\"two\":2,\"t\":", (sent_++ * 7919) % 200'000, '}');
        Must(writer->Send(Cat("{\"k\":\"a", rest, "{\"k\":\"b", rest)));
      }
      Must(writer->Flush());
    }
  }

  Status Administer(const std::function<void(v1::AdminRequest&)>& fill) {
    v1::AdminRequest request;
    request.set_config_digest(Must(Load()).digest);
    fill(request);
    v1::AdminReply reply;
    return AdminService(*node_).Run(
        request, stop_, [](const ProgressNote&) {}, reply);
  }

  // Writes kRows rows of `a` through the API, which count 1 each.
  Status Write(bool wait_until_visible) {
    QueryService service(disk_, node_.get(), {});
    WriteStream stream;
    for (int row = 0; row < kRows; ++row) {
      banyandb::stream::v1::WriteRequest request;
      request.set_message_id(1);
      request.mutable_metadata()->set_group("g");
      request.mutable_metadata()->set_name("s");
      request.mutable_element()->mutable_timestamp()->set_seconds(row);
      auto& family = *request.mutable_element()->add_tag_families();
      family.add_tags()->mutable_str()->set_value("a");
      family.add_tags()->mutable_int_()->set_value(1);
      Must(stream.Add(request));
    }
    Caller caller;
    Call call = service.Begin(caller);
    return stream.Take().Send(call, wait_until_visible);
  }

  static void ReplayAll(v1::AdminRequest& request) {
    request.mutable_replay()->set_topic("t");
    request.mutable_replay()->mutable_from()->set_earliest(true);
  }

  // The sum of each key, and the records that they come from.
  std::pair<std::map<char, int64_t>, int64_t> CheckPartitions() {
    const View view = Must(reader_->Open({.rule = "r"}));
    QueryPool pool;
    QueryContext context(pool);
    const StatusOr<RankResult> result =
        RunRankQuery(view, {.rules = {&view.catalog().rules[0]}}, context);
    std::pair<std::map<char, int64_t>, int64_t> seen;
    for (const RankedList& list : Must(result).lists) {
      for (const RankedKey& key : list.keys)
        seen.first[key.key[1]] = static_cast<int64_t>(key.score.integer);
    }
    for (const auto& [source_partition, progress] : view.progress.partitions)
      seen.second += progress.next_offset;
    return seen;
  }

  void WaitUntil(const std::function<bool()>& condition) {
    for (const int64_t deadline = SteadyNanos() + 2 * kMinute; !condition();
         stop_.Sleep(2 * kMillisecond))
      ASSERT_LT(SteadyNanos(), deadline);
  }
  void WaitForAll() {
    WaitUntil([this] { return CheckPartitions().second == sent_; });
  }

  const std::shared_ptr<SimulatedDisk> disk_ =
      std::make_shared<SimulatedDisk>();
  const std::shared_ptr<MemoryCheckpointStore> store_ =
      std::make_shared<MemoryCheckpointStore>();
  const std::unique_ptr<Log> log_ = OpenEmbeddedLog(disk_);
  // The appends that will still succeed.
  std::atomic<int64_t> room_ = INT64_MAX;
  // Holds up whoever writes a part.
  std::atomic<bool> frozen_ = false;
  std::atomic<const char*> field_ = "one";
  std::atomic<const char*> listen_ = "";
  std::atomic<int64_t> sent_ = 0;
  StopFlag stop_;
  std::unique_ptr<Node> node_;
  std::unique_ptr<StoreReader> reader_;
  std::thread thread_;
};

TEST_F(NodeTest, QueriesSeeEachRecordOnceWhileEverythingElseRuns) {
  Produce(50);
  std::atomic<bool> done = false;
  std::thread producer([&] {
    for (int round = 0; round < 100 && !done;
         ++round, stop_.Sleep(10 * kMillisecond))
      Produce(10);
  });
  std::thread querier([&] {
    while (!done) {
      auto [sums, records] = CheckPartitions();
      ASSERT_EQ(sums['a'], records);
    }
  });
  for (int round = 0; round < 4; ++round) {
    EXPECT_OK(Administer(ReplayAll));
    EXPECT_OK(Administer([](v1::AdminRequest& request) {
      request.mutable_deletion()->set_group("g");
      request.mutable_deletion()->set_name("s");
      (*request.mutable_deletion()->mutable_where())["k"] = "b";
    }));
    EXPECT_OK(Administer(
        [](v1::AdminRequest& request) { request.set_compact(true); }));
    EXPECT_OK(Administer(
        [](v1::AdminRequest& request) { request.mutable_repair(); }));
    EXPECT_OK(Administer(
        [](v1::AdminRequest& request) { request.set_reload(true); }));
  }
  producer.join();
  done = true;
  querier.join();
  WaitForAll();
  EXPECT_EQ(CheckPartitions().first['a'], sent_);
}

TEST_F(NodeTest, AReplayTakesOnTheConfigAndShowsAllOfItOrNothing) {
  Produce(3000);
  WaitForAll();
  field_ = "two";
  std::thread replay([this] { EXPECT_OK(Administer(ReplayAll)); });
  WaitUntil([this] {
    auto [sums, records] = CheckPartitions();
    EXPECT_THAT(sums['a'], testing::AnyOf(records, 2 * records));
    EXPECT_EQ(sums['b'], sums['a']);
    return sums['a'] == 2 * records;
  });
  replay.join();
}

TEST_F(NodeTest, AViewKeepsItsFilesThroughAReload) {
  const auto run = [this](void (v1::AdminRequest::*command)(bool)) {
    Must(Administer(
        [&](v1::AdminRequest& request) { (request.*command)(true); }));
  };
  for (int round = 0; round < 2; ++round) {
    Produce(10);
    WaitForAll();
    run(&v1::AdminRequest::set_checkpoint);
  }
  const View view = Must(reader_->Open({}));
  run(&v1::AdminRequest::set_compact);
  run(&v1::AdminRequest::set_reload);
  run(&v1::AdminRequest::set_compact);
  EXPECT_EQ(std::ssize(TestNode::RowsOf(view, "s")), 2 * sent_);
}

TEST_F(NodeTest, AFullDiskPausesIngestionWhichThenResumesFromTheCommit) {
  Produce(100);
  WaitForAll();
  for (const int room : {0, 7}) {
    room_ = room;
    Produce(100);
    WaitUntil([this] { return !Must(reader_->Open({})).paused.empty(); });
    auto [sums, records] = CheckPartitions();
    EXPECT_EQ(sums['a'], records);
    EXPECT_LT(records, sent_);
    room_ = INT64_MAX;
    WaitUntil([this] { return Must(reader_->Open({})).live; });
    WaitForAll();
    EXPECT_THAT(CheckPartitions().first,
                ElementsAre(std::pair('a', sent_.load()),
                            std::pair('b', sent_.load())));
  }
}

TEST_F(NodeTest, WritesDuringReloadsSucceedAndAreStoredOnce) {
  constexpr int kWrites = 10;
  std::atomic<bool> done = false;
  std::thread reloader([&] {
    while (!done) {
      // Each session gets to read what has been written before the next reload.
      const int64_t seen = CheckPartitions().second;
      EXPECT_OK(node_->Reload(stop_));
      WaitUntil([&] { return done || CheckPartitions().second > seen; });
    }
  });
  for (int write = 0; write < kWrites; ++write) EXPECT_OK(Write(true));
  done = true;
  reloader.join();
  EXPECT_THAT(CheckPartitions().first,
              ElementsAre(std::pair('a', kWrites * kRows)));
}

TEST_F(NodeTest, AReloadThatIsRefusedLeavesTheSessionRunning) {
  listen_ = "other ports";
  EXPECT_EQ(node_->Reload(stop_), NeedsRestartError());
  EXPECT_OK(Write(true));
  EXPECT_THAT(CheckPartitions().first, ElementsAre(std::pair('a', kRows)));
}

TEST_F(NodeTest, AFullBudgetRefusesWritesUntilThereIsRoomAndLosesNone) {
  frozen_ = true;
  int64_t accepted = 0;
  Status status;
  while ((status = Write(false)).ok()) ASSERT_LT(++accepted, 1000);
  EXPECT_TRUE(absl::IsResourceExhausted(status)) << status;
  EXPECT_THAT(ErrorOf(status), testing::HasSubstr("try again"));

  frozen_ = false;
  WaitUntil([&] { return Write(true).ok(); });
  EXPECT_THAT(CheckPartitions().first,
              ElementsAre(std::pair('a', (accepted + 1) * kRows)));
}

}  // namespace

}  // namespace weir
