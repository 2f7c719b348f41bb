#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include "common/base/text.h"
#include "pipeline/maintenance/inspection.h"
#include "pipeline/maintenance/repair.h"
#include "tests/support/matchers.h"
#include "tests/support/queries.h"
#include "tests/support/test_node.h"
#include "weir/v1/admin.pb.h"

namespace weir {
namespace {

using testing::HasSubstr;
using Spares = SimulatedDisk::Spares;

// One kind of resource, its records, and questions that use all its indexes.
struct Case {
  std::string name;
  std::string config;
  std::string records;
  std::vector<std::string> questions;
  // The ends of the names of files that it must have.
  std::vector<std::string> files;
};

const Case kCases[] = {
    {"Stream",
     R"(
sources: [{topic: t, format: json, group: g, stream: r, timestamp: t, precision: s}]
groups: [{name: g, shards: 1, streams: [{name: r, tags: {text: string, z: string}, index: {text: inverted, z: skipping}}]}])",
     R"({"t":1,"text":"Disk full","z":"x"}{"t":2,"text":"all well","z":"y"})",
     {"SELECT * FROM r WHERE text MATCH('full')",
      "SELECT * FROM r WHERE z = 'y'",
      "SELECT * FROM r ORDER BY text DESC LIMIT 1"},
     {"idx-0.seg", ".tff"}},
    {"Trace",
     R"(
sources: [{topic: t, format: json, group: g, trace: r, timestamp: t, precision: s}]
groups: [{name: g, shards: 1, traces: [{name: r, tags: {trace_id: string, span_id: string, ms: int}, index: {ms: {type: tree, with: [span_id]}}}]}])",
     R"({"t":1,"trace_id":"a","span_id":"1","ms":5}{"t":2,"trace_id":"a","span_id":"2","ms":1}{"t":3,"trace_id":"b","span_id":"3","ms":3})",
     {"SELECT * FROM TRACE r WHERE trace_id = 'a'",
      "SELECT * FROM TRACE r WHERE span_id != '1' ORDER BY ms DESC LIMIT 1"},
     {"ms.t", "tag.type", "traceID.filter", "sidx-0.timestamps.bin",
      "sidx-0.default.tf"}},
    {"Property",
     R"(
sources: [{topic: t, format: json, group: g, property: r}]
groups: [{name: g, tombstone_ttl: 50000d, properties: [{name: r, tags: {v: int}}]}])",
     R"({"id":"a","v":1}{"id":"a","v":2}{"id":"b","v":1})",
     {"SELECT * FROM r WHERE v = 1", "SELECT * FROM r WHERE id = 'a'"},
     {".seg"}}};

class KindsDamageTest : public testing::TestWithParam<size_t> {
 protected:
  KindsDamageTest() {
    node_.Send("t", case_.records);
    Must(node_.engine().Checkpoint());
    node_.Stop();
    sound_ = node_.fs;
    entries_ = node_.store->entries;
    for (const std::string& question : case_.questions)
      right_.push_back(TableOf(node_, question));
  }

  void StartAfresh() {
    node_.UseDisk(sound_->AfterPowerLoss(Spares::kEverything));
    node_.store->entries = entries_;
  }

  Inspection Verify() {
    return Must(Inspect(node_.fs, never_, [](const ProgressNote&) {}));
  }

  const Case& case_ = kCases[GetParam()];
  TestNode node_{case_.config};
  std::shared_ptr<SimulatedDisk> sound_;
  std::map<std::string, std::string> entries_;
  std::vector<std::vector<std::string>> right_;
  StopFlag never_;
};

TEST_P(KindsDamageTest, AFlippedByteIsFoundAndNeverGivesAWrongAnswer) {
  for (const std::vector<std::string>& table : right_)
    ASSERT_GT(table.size(), 1u) << table[0];
  for (const std::string& end : case_.files)
    EXPECT_THAT(sound_->Files(),
                testing::Contains(testing::Key(testing::EndsWith(end))));
  for (const auto& [path, bytes] : sound_->Files()) {
    for (size_t place = 0; place < bytes.size(); ++place) {
      StartAfresh();
      std::string flipped = bytes;
      flipped[place] ^= static_cast<char>(1 << place % 8);
      Must(node_.fs->Write(path, flipped));
      for (size_t i = 0; i < right_.size(); ++i) {
        ASSERT_THAT(
            TableOf(node_, case_.questions[i]),
            testing::AnyOf(right_[i], testing::ElementsAre(HasSubstr(path))))
            << path << " at " << place;
      }
      ASSERT_THAT(Join(Verify().findings, "\n"), HasSubstr(path))
          << " at " << place;
    }
  }
}

TEST_P(KindsDamageTest, VerifyAndReplayMendAnyFile) {
  v1::ReplayRequest replay;
  replay.set_topic("t");
  replay.mutable_from()->set_earliest(true);
  replay.mutable_to()->set_latest(true);
  for (const auto& [path, bytes] : sound_->Files()) {
    SCOPED_TRACE(path);
    StartAfresh();
    Must(node_.fs->Remove(path));
    const Inspection found = Verify();
    node_.Restart();
    Must(Repair(found.suspects, node_.engine(), never_));
    v1::AdminReply reply;
    Must(node_.Replay(replay, reply));
    Must(node_.engine().Compact(never_, [](StoreSize) {}));
    for (size_t i = 0; i < right_.size(); ++i)
      ASSERT_EQ(TableOf(node_, case_.questions[i]), right_[i]);
    ASSERT_THAT(Verify().findings, testing::IsEmpty());
  }
}

INSTANTIATE_TEST_SUITE_P(Each, KindsDamageTest,
                         testing::Range<size_t>(0, std::size(kCases)),
                         [](const auto& test) {
                           return kCases[test.param].name;
                         });

}  // namespace

}  // namespace weir
