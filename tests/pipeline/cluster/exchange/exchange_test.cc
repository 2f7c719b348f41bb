#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ingest/decode/decoder.h"
#include "ingest/formats/new_decoder.h"
#include "pipeline/cluster/exchange/forwarder.h"
#include "pipeline/cluster/exchange/marks.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"
#include "tests/support/test_node.h"

namespace weir {
namespace {

constexpr uint32_t kShards = 3;
constexpr int32_t kSourcePartitions = 2;

constexpr char kExchangeConfig[] = R"(
sources:
- {topic: t, format: json, group: g, measure: m, timestamp: t}
- {topic: t, format: json, group: s, stream: e, timestamp: t}
groups:
- {name: g, measures: [{name: m, entity: [k], tags: {k: string, w: string}, fields: {v: float, n: int}}]}
- {name: s, streams: [{name: e, tags: {k: string, n: int, l: int_array}}]})";

// Keeps what one decoder sends, by shard.
class Outbox final : public Log {
 public:
  StatusOr<std::vector<OffsetRange>> Describe(
      const std::string& /*topic*/) override {
    return Unimplemented("unused");
  }
  StatusOr<std::vector<std::string>> ListTopics() override {
    return Unimplemented("unused");
  }
  StatusOr<std::vector<Offset>> FindTime(const std::string& /*topic*/,
                                         int64_t /*time*/) override {
    return Unimplemented("unused");
  }
  StatusOr<std::unique_ptr<LogReader>> NewReader(size_t /*bytes*/) override {
    return Unimplemented("unused");
  }
  StatusOr<std::unique_ptr<LogWriter>> NewWriter(
      const std::string& /*topic*/,
      std::optional<int32_t> /*partition*/) override {
    return std::make_unique<Writer>(*this);
  }

  std::array<std::deque<std::string>, kShards> records;

 private:
  struct Writer final : LogWriter {
    explicit Writer(Outbox& owner) : outbox(owner) {}
    Status SendKeyed(std::string_view /*key*/,
                     std::optional<std::string_view> /*value*/) override {
      return Unimplemented("unused");
    }
    Status SendTo(int32_t partition, std::string_view /*key*/,
                  std::string_view value) override {
      outbox.records.at(partition).emplace_back(value);
      return OkStatus();
    }
    Status Flush() override { return OkStatus(); }

    Outbox& outbox;
  };
};

class ExchangeTest : public testing::Test {
 protected:
  using Offsets = std::array<int64_t, kSourcePartitions>;

  void Begin(uint64_t seed) {
    random_ = Random(seed);
    single_.emplace(kExchangeConfig).Restart();
    for (std::optional<TestNode>& shard : shards_)
      shard.emplace(kExchangeConfig).Restart();
    for (int32_t partition = 0; partition < kSourcePartitions; ++partition) {
      records_[partition].clear();
      for (int i = 0; i < 150; ++i)
        single_->Decode("t", partition,
                        records_[partition].emplace_back(RandomRecord()), 1);
    }
    single_->Submit();
  }

  std::string RandomRecord() {
    if (random_.OneIn(20)) return "bad";
    std::string rows;
    for (int64_t left = random_.Between(1, 3); left > 0; --left)
      rows += Cat(R"({"t":)", 1'700'000'000 + random_.Between(0, 9),
                  R"(,"k":"k)", random_.Between(0, 20), '"',
                  random_.OneIn(3)
                      ? ""
                      : Cat(R"(,"n":)", static_cast<int64_t>(random_.Bits()) >>
                                            random_.Between(0, 63)),
                  random_.OneIn(9) ? Cat(R"(,"v":0.)", random_.Bits() % 1000,
                                         R"(,"w":"", "l":[1,2])")
                                   : "",
                  "}\n");
    return rows;
  }

  // What a decoder sends that reads from `from` to `to`, in random cuts.
  std::unique_ptr<Outbox> Decode(Offsets from, const Offsets& to) {
    auto outbox = std::make_unique<Outbox>();
    ControlLog control(*outbox, "control", *single_->fs);
    ClusterState state = {.catalog = single_->engine().catalog().current()};
    // Under another epoch, the learner keeps this catalog.
    state.settings.set_epoch(1);
    Learner learner(control, state);
    Forwarder forwarder({.shards = kShards, .budget = single_->budget}, *outbox,
                        learner);
    ChunkBuilder chunk(forwarder.series());
    const std::unique_ptr<Decoder> decoder =
        NewDecoder(single_->config().sources[0], forwarder.catalog(), chunk);
    for (int32_t partition = 0; partition < kSourcePartitions; ++partition)
      forwarder.Resume(single_->SourcePartitionOf("t", partition),
                       {.next_offset = Offset(from[partition])},
                       from[partition] == 0);
    while (from != to) {
      const auto partition =
          static_cast<int32_t>(random_.Bits() % kSourcePartitions);
      if (from[partition] == to[partition]) continue;
      const Offset offset = Offset(from[partition]++);
      Must(decoder->Decode(single_->SourcePartitionOf("t", partition),
                           {offset, 1, records_[partition][offset]}));
      if (random_.OneIn(4)) Must(forwarder.Take(chunk.Take()));
      if (random_.OneIn(15)) Must(forwarder.Checkpoint());
    }
    Must(forwarder.Take(chunk.Take()));
    Must(forwarder.Checkpoint());
    return outbox;
  }

  SpanOutcome Apply(ShardId shard, std::string_view record) {
    Engine& engine = shards_[shard]->engine();
    const v1::BatchHeader header = Must(TakeBatchHeader(record));
    Chunk chunk = Must(BatchReader(512).Read(
        record, *engine.catalog().current(), engine.memtable().series()));
    SpanOutcome outcome = KeepNew(header, engine.memtable().partitions(),
                                  {.shard = shard}, chunk);
    engine.memtable().Add(std::move(chunk));
    return outcome;
  }

  void ExpectAsOnOneNode() {
    for (const char* name : {"m", "e"}) {
      std::vector<std::string> rows;
      for (std::optional<TestNode>& shard : shards_)
        std::ranges::copy(shard->RowsOf(name), std::back_inserter(rows));
      std::ranges::sort(rows);
      EXPECT_EQ(rows, single_->RowsOf(name));
    }
    EXPECT_THAT(shards_[0]->DeadLetters(),
                testing::UnorderedElementsAreArray(single_->DeadLetters()));
    for (const auto& [source_partition, wanted] :
         single_->engine().memtable().partitions()) {
      int64_t rows = 0;
      for (std::optional<TestNode>& shard : shards_)
        rows +=
            shard->engine().memtable().partitions().at(source_partition).rows;
      EXPECT_EQ(rows, wanted.rows);
    }
  }

  Random random_{0};
  std::optional<TestNode> single_;
  std::array<std::optional<TestNode>, kShards> shards_;
  std::array<std::vector<std::string>, kSourcePartitions> records_;
};

TEST_F(ExchangeTest, DecodersThatOverlapCrashAndWakeUpGiveEachRowOnce) {
  for (uint64_t seed = 0; seed < SeedCount(12); ++seed) {
    SCOPED_TRACE(seed);
    Begin(seed);
    // The records of frozen decoders arrive at any later time, or never.
    std::vector<std::unique_ptr<Outbox>> frozen;
    for (Offsets confirmed = {}; confirmed != Offsets{150, 150};) {
      Offsets to = confirmed;
      for (int64_t& offset : to)
        offset = std::min<int64_t>(offset + random_.Between(0, 60), 150);
      frozen.push_back(Decode(confirmed, to));
      Outbox& newest = *frozen.back();
      const bool finishes = random_.OneIn(2);
      for (int step = 0;
           step < 20 ||
           (finishes && !std::ranges::all_of(newest.records,
                                             &std::deque<std::string>::empty));
           ++step) {
        const ShardId shard = ShardId(random_.Bits() % kShards);
        std::deque<std::string>& queue =
            (random_.OneIn(2) ? newest
                              : *frozen[random_.Bits() % frozen.size()])
                .records[shard];
        if (queue.empty()) continue;
        EXPECT_THAT(Apply(shard, queue.front()).wanted, testing::IsEmpty());
        queue.pop_front();
      }
      if (finishes) confirmed = to;
    }
    ExpectAsOnOneNode();
  }
}

TEST_F(ExchangeTest, RowsAfterAGapAreDroppedUntilADecoderGoesBack) {
  Begin(1);
  const auto deliver = [&](const Offsets& from, const Offsets& to) {
    std::map<SourcePartition, Offset> wanted;
    const std::unique_ptr<Outbox> outbox = Decode(from, to);
    for (ShardId shard = 0; shard < kShards; ++shard) {
      for (const std::string& record : outbox->records[shard])
        wanted.merge(Apply(shard, record).wanted);
    }
    return wanted;
  };
  deliver({0, 0}, {40, 40});
  EXPECT_THAT(deliver({41, 40}, {150, 150}),
              testing::ElementsAre(
                  std::pair(single_->SourcePartitionOf("t", 0), Offset(40))));
  EXPECT_THAT(deliver({40, 150}, {150, 150}), testing::IsEmpty());
  ExpectAsOnOneNode();
}

}  // namespace
}  // namespace weir
