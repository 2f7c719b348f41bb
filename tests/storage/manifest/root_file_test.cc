#include "storage/manifest/root_file.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "common/base/hash.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"

namespace weir {
namespace {

TEST(RootFileTest, VersionOneHasNoValidRankingsOfNamesThatMixTypes) {
  TestNode node(R"(
sources: [{topic: t, format: influx, group: g}]
groups:
  - name: g
    topn:
      - {name: by_tag, measure: m, by: [host], reduce: count}
      - {name: by_field, measure: m, by: [status], reduce: count}
      - {name: filtered, measure: m, reduce: count, filter: {status: 1}}
)");
  node.Send("t", "m,host=a status=200i 1704067200000000000");
  Must(node.engine().Checkpoint());
  std::string root = EncodeRoot(*node.engine().committed());
  EXPECT_EQ(Must(DecodeRootAlone(root, "root")).progress.rules.size(), 3u);

  root.resize(root.size() - sizeof(uint32_t));
  root[4] = 1;
  AppendChecksum(root, 0);
  const Progress progress = Must(DecodeRootAlone(root, "root")).progress;
  const Rule* const by_tag = Must(progress.catalog->GetRule("g", "by_tag"));
  EXPECT_THAT(progress.rules, testing::ElementsAre(testing::Key(by_tag->id)));
}

}  // namespace
}  // namespace weir
