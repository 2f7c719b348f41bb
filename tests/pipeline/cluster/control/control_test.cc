#include <gmock/gmock.h>

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "pipeline/cluster/control/learner.h"
#include "storage/catalog/catalog_editor.h"
#include "storage/manifest/proto_codec.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"
#include "tests/support/test_node.h"

namespace weir {
namespace {

using testing::HasSubstr;

class ControlTest : public testing::Test {
 protected:
  // A node's own catalog, after it has met these fields of a measure.
  std::shared_ptr<const Catalog> Learned(
      const std::string& measure, const std::vector<std::string>& fields,
      const std::shared_ptr<const Catalog>& from = nullptr) const {
    LiveCatalog catalog(from == nullptr ? base_ : from);
    std::vector<WantedColumn> columns;
    for (const std::string& field : fields)
      columns.push_back({field, Role::kField, Type::kInt});
    Must(catalog.Learn("g", measure, columns));
    return catalog.current();
  }

  const std::shared_ptr<const Catalog> base_ =
      std::make_shared<const Catalog>(Must(Declare({}, {.groups = {{"g"}}})));
};

TEST_F(ControlTest, WhatTwoNodesLearnJoinsIfTheirIdsAgree) {
  std::shared_ptr<const Catalog> shared = Learned("cpu", {"a"});
  const std::shared_ptr<const Catalog> first = shared;
  ASSERT_OK(JoinLearned(*base_, *Learned("cpu", {"a"}), shared));
  EXPECT_EQ(shared, first);
  ASSERT_OK(JoinLearned(*base_, *Learned("cpu", {"a", "b"}), shared));
  EXPECT_EQ(shared->FindResource("g", "cpu")->columns.size(), 2);
  ASSERT_OK(JoinLearned(*first, *Learned("mem", {"c"}, first), shared));
  EXPECT_EQ(shared->resources.size(), 2);
  EXPECT_EQ(shared->FindResource("g", "cpu")->columns.size(), 2);
}

TEST_F(ControlTest, AnIdThatAnotherNodeHasUsedMeansDecodingAgain) {
  for (const auto& own : {Learned("mem", {"a"}), Learned("cpu", {"b"}),
                          Learned("cpu", {"a"}, Learned("mem", {"a"}))}) {
    std::shared_ptr<const Catalog> shared = Learned("cpu", {"a"});
    EXPECT_TRUE(absl::IsAborted(JoinLearned(*base_, *own, shared)));
  }
}

TEST_F(ControlTest, AMeasureThatWasDeletedMeanwhileDoesNotComeBackUnderItsId) {
  const std::shared_ptr<const Catalog> known = Learned("cpu", {"a"});
  CatalogEditor editor(*known, 2);
  editor.Drop({"g", SchemaKind::kMeasure, "cpu"});
  auto shared = std::make_shared<const Catalog>(Must(editor.Finish()));
  EXPECT_THAT(
      ErrorOf(JoinLearned(*known, *Learned("cpu", {"b"}, known), shared)),
      HasSubstr("\"cpu\""));
}

TEST_F(ControlTest, ARecordHoldsOnlyWhatHasChangedAndLeadsToTheSameState) {
  ClusterState before = {
      .version = 7,
      .catalog =
          Learned("mem", {"a"}, Learned("cpu", {"a"}, Learned("disk", {"a"})))};
  EXPECT_FALSE(Difference(before, before));
  ClusterState after = before;
  const std::shared_ptr<const Catalog> wider =
      Learned("cpu", {"b"}, before.catalog);
  CatalogEditor editor(*wider, 2);
  editor.Drop({"g", SchemaKind::kMeasure, "mem"});
  after.catalog = std::make_shared<const Catalog>(Must(editor.Finish()));
  after.actions.push_back(
      {std::make_shared<const Tombstone>(Tombstone{.times = {1, 2}})});
  const v1::ControlRecord record =
      Difference(before, after).value_or(v1::ControlRecord());
  EXPECT_EQ(record.base(), 7);
  EXPECT_EQ(record.catalog().resources_size(), 1);
  EXPECT_FALSE(record.has_settings());

  ASSERT_OK(Apply(record, before));
  v1::Catalog reached;
  v1::Catalog wanted;
  ToProto(*before.catalog, reached);
  ToProto(*after.catalog, wanted);
  EXPECT_EQ(reached.DebugString(), wanted.DebugString());
  EXPECT_EQ(before.version, 8);
  EXPECT_EQ(before.actions.at(0).tombstone->times, (TimeRange{1, 2}));
}

}  // namespace
}  // namespace weir
