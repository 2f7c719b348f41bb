#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "common/base/text.h"
#include "common/rpc/cluster_config.h"
#include "pipeline/cluster/sync/copy_receiver.h"
#include "pipeline/cluster/sync/copy_sender.h"
#include "pipeline/cluster/sync/failed_parts.h"
#include "pipeline/cluster/sync/property_repair.h"
#include "pipeline/cluster/sync/property_tree.h"
#include "storage/manifest/root_file.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"
#include "tests/support/test_node.h"

namespace weir {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr char kSyncConfig[] = R"(
sources:
- {topic: e, format: json, group: s, stream: e}
- {topic: p, format: json, group: crm, property: p, changelog: true}
groups:
- {name: s, shards: 1, streams: [{name: e, entity: [k], tags: {k: int, w: string}, index: {w: skipping}}]}
- {name: crm, properties: [{name: p, tags: {v: int, w: string}}]})";

class PartSyncTest : public testing::Test {
 protected:
  void SetUp() override {
    from_.Restart();
    Random random(1);
    for (int part = 0; part < 2; ++part) {
      for (int row = 0; row < 5; ++row) {
        std::string noise;
        while (noise.size() < 600'000) noise += Hex16(random.Bits());
        from_.Send("e", Cat(R"({"k":)", row, R"(,"w":")", noise, R"("})"));
      }
      from_.Send("e", "bad");
      from_.Decode("p", 0, R"({"v":1})", 1, Cat("id", part));
      from_.Submit();
      Must(from_.engine().Checkpoint());
    }
  }

  // `meddle` may change a chunk on its way, or lose it.
  StatusOr<uint64_t> Copy(const std::function<Status(v1::SyncChunk&)>& meddle) {
    const auto ask =
        [&](const v1::CopyRequest& request) -> StatusOr<v1::ShardAnswer> {
      v1::ShardAnswer answer;
      if (request.lease() == 0)
        answer.set_result(
            sender_.Offer(from_.engine().committed()).SerializeAsString());
      if (request.failed()) failed_.push_back(FileId(request.part()));
      if (request.part() == 0 || request.failed()) return answer;
      v1::SyncChunk chunk = Must(sender_.Read(
          Must(sender_.Find(request.lease()))->items.at(FileId(request.part())),
          request.chunk_index()));
      WEIR_RETURN_IF_ERROR(meddle(chunk));
      answer.set_result(chunk.SerializeAsString());
      return answer;
    };
    return ReceiveCopy(*to_.fs, {.ask = ask, .pause_ns = 1}, StopFlag());
  }

  void ExpectCopied() {
    to_.Restart();
    EXPECT_TRUE(to_.RowsOf("e") == from_.RowsOf("e"));
    EXPECT_EQ(to_.RowsOf("p"), from_.RowsOf("p"));
    EXPECT_EQ(to_.DeadLetters(), from_.DeadLetters());
    EXPECT_EQ(to_.engine().memtable().partitions(),
              from_.engine().memtable().partitions());
  }

  TestNode from_{kSyncConfig};
  TestNode to_{kSyncConfig};
  CopySender sender_{from_.fs};
  std::vector<FileId> failed_;
};

TEST_F(PartSyncTest, FilesTravelUnderLogicalNamesInChunksOfAMebibyte) {
  std::set<std::string> names;
  uint32_t last_index = 0;
  ASSERT_OK(Copy([&](const v1::SyncChunk& chunk) {
    for (const v1::SyncChunk::File& file : chunk.files())
      names.insert(file.name());
    EXPECT_TRUE(chunk.last() ? chunk.data().size() <= 1 << 20
                             : chunk.data().size() == 1 << 20);
    last_index = std::max(last_index, chunk.chunk_index());
    return OkStatus();
  }));
  EXPECT_THAT(names, ElementsAre("file", "meta", "primary", "tf:default",
                                 "tff:default", "timestamps", "tm:default"));
  EXPECT_GT(last_index, 0);
  ExpectCopied();
}

TEST_F(PartSyncTest, ChunksThatAreLostOrChangedAreAskedForAgain) {
  int count = 0;
  ASSERT_OK(Copy([&](v1::SyncChunk& chunk) {
    ++count;
    if (count % 6 == 1) (*chunk.mutable_data())[chunk.data().size() / 2] ^= 1;
    if (count % 6 == 4) chunk.set_chunk_index(chunk.chunk_index() + 1);
    return count % 3 == 2 ? Unavailable("cut") : OkStatus();
  }));
  EXPECT_THAT(failed_, IsEmpty());
  ExpectCopied();
}

TEST_F(PartSyncTest,
       APartIsGivenUpAfterThreeTriesAndTheNextCopyKeepsTheOthers) {
  const FileId last = SegmentsOf(from_.engine().committed()->segments, "s")[0]
                          ->snapshots[kFirstShardSlot]
                          .parts.back()
                          .id;
  int tries = 0;
  // The checksum of the chunk holds, so only the check of the part can tell.
  const StatusOr<uint64_t> first = Copy([&](v1::SyncChunk& chunk) {
    if (chunk.part() != last || chunk.chunk_index() > 0) return OkStatus();
    ++tries;
    chunk.mutable_files(0)->set_size(chunk.files(0).size() - 1);
    return OkStatus();
  });
  EXPECT_THAT(ErrorOf(first), HasSubstr(Hex16(last)));
  EXPECT_EQ(tries, 3);
  EXPECT_THAT(failed_, ElementsAre(last));
  EXPECT_FALSE(to_.fs->Size(kRootFile).ok());

  std::set<FileId> sent;
  ASSERT_OK(Copy([&](const v1::SyncChunk& chunk) {
    return sent.insert(FileId(chunk.part())), OkStatus();
  }));
  EXPECT_THAT(sent,
              testing::UnorderedElementsAre(
                  last, from_.engine().committed()->dead_letter_files[0].id));
  ExpectCopied();
}

TEST_F(PartSyncTest, AnotherVersionAndANameThatLeavesThePartAreRefused) {
  EXPECT_THAT(ErrorOf(Copy([](v1::SyncChunk& chunk) {
                return chunk.set_api_version(2), OkStatus();
              })),
              HasSubstr("version 2 of part sync"));
  EXPECT_THAT(ErrorOf(Copy([](v1::SyncChunk& chunk) {
                return chunk.set_format_version(99), OkStatus();
              })),
              HasSubstr("99"));
  for (const char* name :
       {"other:../../root", "tf:a/b", "t:", "other:.", "root"}) {
    const auto rename = [&](v1::SyncChunk& chunk) {
      if (chunk.files(0).name() != kWholeFile)
        chunk.mutable_files(0)->set_name(name);
      return OkStatus();
    };
    EXPECT_THAT(ErrorOf(Copy(rename)),
                HasSubstr("a file that the part cannot have"))
        << name;
  }
}

TEST(FailedPartsTest, TheOldestGoFirstAndOneThatIsTooLargeDisplacesNone) {
  const std::string dir =
      Cat(testing::TempDir(), "weir-failed-", Hex16(RandomId()));
  const std::shared_ptr<FileSystem> fs = OpenDirectory(dir);
  const PartInfo part;
  for (const auto& [id, size] :
       {std::pair(1, 40), {2, 40}, {2, 40}, {3, 40}, {4, 101}}) {
    Must(fs->Write(Cat(ShardDir(7), "/p", id, "/fv.bin"),
                   std::string(size, 'x')));
    Must(KeepFailedPart(*fs, 7,
                        {static_cast<FileId>(id), Cat('p', id), nullptr,
                         kFirstShardSlot, &part},
                        100));
  }
  EXPECT_THAT(Must(fs->List(kFailedPartsDir)),
              ElementsAre(testing::EndsWith("_shard-7_0000000000000002_core"),
                          testing::EndsWith("3_core")));
  std::filesystem::remove_all(dir);
}

class PropertyRepairTest : public testing::Test {
 protected:
  // Both read the record, and one of them may fail to store its row.
  void Put(int id, std::optional<int> value,
           std::optional<size_t> missed_by = std::nullopt) {
    const std::string json = Cat(R"({"v":)", value.value_or(0), '}');
    ++time_;
    for (size_t i = 0; i < nodes_.size(); ++i) {
      if (i == missed_by) {
        nodes_[i].Decode("p", 0, "bad", time_, "");
      } else {
        nodes_[i].Decode(
            "p", 0,
            value ? std::optional<std::string_view>(json) : std::nullopt, time_,
            Cat("id", id));
      }
    }
  }

  void Commit() {
    for (TestNode& node : nodes_) {
      node.Submit();
      Must(node.engine().Checkpoint());
    }
  }

  PropertyRepair::Outcome Pull(size_t into) {
    return Must(repairs_[into].Pull(
        nodes_[into].engine(), [&](const v1::TreeRequest& request) {
          ++requests_;
          return repairs_[1 - into].Answer(nodes_[1 - into].engine(), request);
        }));
  }

  void SetUp() override {
    for (TestNode& node : nodes_) node.Restart();
  }

  std::array<TestNode, 2> nodes_ = {TestNode(kSyncConfig),
                                    TestNode(kSyncConfig)};
  std::array<PropertyRepair, 2> repairs_;
  int64_t time_ = NowNanos();
  int requests_ = 0;
};

TEST_F(PropertyRepairTest,
       ReplicasThatMissDifferentChangesComeToTheLastOfEach) {
  Random random(1);
  std::map<int, int> model;
  for (int step = 0; step < 12'000; ++step) {
    // One has more revisions than a batch of a merge has rows.
    const auto id = static_cast<int>(step % 4 > 0 ? 7 : random.Between(0, 400));
    const std::optional<int> value =
        random.OneIn(5) ? std::nullopt : std::optional(step);
    Put(id, value,
        random.OneIn(4) ? std::optional(random.Bits() % 2) : std::nullopt);
    value ? void(model[id] = *value) : void(model.erase(id));
    if (random.OneIn(3000)) Commit();
  }
  Commit();
  Must(nodes_[1].engine().Compact(StopFlag(), [](StoreSize) {}));
  ASSERT_NE(nodes_[0].RowsOf("p"), nodes_[1].RowsOf("p"));
  EXPECT_GT(Pull(0).properties, 0);
  EXPECT_GT(Pull(1).properties, 0);
  std::vector<testing::Matcher<std::string>> wanted;
  for (const auto& [id, value] : model)
    wanted.push_back(testing::EndsWith(Cat("id=id", id, " v=", value)));
  EXPECT_THAT(nodes_[0].RowsOf("p"),
              testing::UnorderedElementsAreArray(wanted));
  EXPECT_EQ(nodes_[0].RowsOf("p"), nodes_[1].RowsOf("p"));

  requests_ = 0;
  EXPECT_EQ(Pull(0).slots, 0);
  EXPECT_EQ(requests_, 1);
}

TEST_F(PropertyRepairTest, AKeptValueComesFromTheRevisionThatHasIt) {
  // The second replica lacks the first revision of "a", and both of "b".
  for (const char* key : {"a", "b"}) {
    const char* const kept = R"({"v":2,"w":"__debezium_unavailable_value"})";
    nodes_[0].Decode("p", 0, R"({"v":1,"w":"long"})", ++time_, key);
    nodes_[1].Decode("p", 0, "bad", time_, "");
    nodes_[0].Decode("p", 0, kept, ++time_, key);
    nodes_[1].Decode("p", 0, *key == 'a' ? kept : "bad", time_, key);
  }
  Commit();
  EXPECT_EQ(Pull(0).properties, 0);
  EXPECT_EQ(Pull(1).properties, 2);
  EXPECT_THAT(nodes_[1].RowsOf("p"),
              testing::ElementsAre(testing::EndsWith("id=a v=2 w=long"),
                                   testing::EndsWith("id=b v=2 w=long")));
  EXPECT_EQ(Pull(1).slots, 0);
}

TEST_F(PropertyRepairTest, WhatAReplicaHasYetToReadIsLeftToTheLog) {
  Put(1, 1);
  nodes_[1].Decode("p", 0, R"({"v":2})", ++time_, "id1");
  Commit();
  EXPECT_EQ(Pull(0).properties, 0);
}

TEST_F(PropertyRepairTest, TheTreeIsStoredAndBuiltAgainIfItIsDamaged) {
  Put(1, 1);
  Commit();
  const View view = nodes_[0].OpenCommitted();
  FileSystem& fs = *nodes_[0].fs;
  const std::string root = Must(PropertyTree::Of(view, fs)).root();
  // Building it anew would remove this.
  Must(fs.Write("repair/witness", ""));
  EXPECT_EQ(Must(PropertyTree::Of(view, fs)).root(), root);
  EXPECT_OK(fs.Size("repair/witness"));
  Must(fs.Truncate("repair/state-tree.data", 100));
  EXPECT_EQ(Must(PropertyTree::Of(view, fs)).root(), root);
  EXPECT_FALSE(fs.Size("repair/witness").ok());
}

}  // namespace
}  // namespace weir
