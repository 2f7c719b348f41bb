#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include "storage/fs/memory_file_system.h"
#include "storage/part/block_cursor.h"
#include "storage/part/element_index.h"
#include "storage/part/part_writer.h"
#include "tests/support/matchers.h"

namespace weir {
namespace {

class ElementIndexTest
    : public testing::TestWithParam<std::pair<int64_t, size_t>> {};

// Each row has words of its own, so that the terms outgrow a run.
TEST_P(ElementIndexTest, AWordLeadsToItsBlockAloneInAnyRun) {
  const auto [count, files] = GetParam();
  const auto resource = std::make_shared<const Resource>(
      Resource{.id = 1,
               .kind = Kind::kStream,
               .columns = {{.name = "text",
                            .index = IndexKind::kInverted,
                            .analyzer = Analyzer::kStandard}}});
  const Catalog catalog = {.resources = {{ResourceId(1), resource}}};
  RowBatch rows = {.resource = 1};
  Column& text = rows.FindOrAdd(0, Type::kString);
  for (int64_t row = 0; row < count; ++row) {
    for (const auto key : kKeyColumns)
      (rows.*key).push_back(key == &RowBatch::times ? row : 1);
    text.strings.push_back(
        text.arena.Copy(Cat("all a", row, " b", row, " c", row, " d", row)));
  }
  MemoryFileSystem fs;
  std::vector<std::string> unsynced;
  PartWriter writer(fs, "part", 1, catalog);
  writer.Append(rows);
  Must(writer.Finish(unsynced));
  EXPECT_EQ(unsynced.size(), fs.Files().size());

  const PartReader part = Must(PartReader::Open(fs, "part"));
  EXPECT_EQ(part.indexes().elements.size(), files);
  for (int64_t row = 0; row < count; row += count / 17) {
    const Filter filter = {
        .op = Filter::Op::kMatchAll,
        .name = "text",
        .values = {Value::FromText("all"), Value::FromText(Cat('c', row))},
        .analyzer = Analyzer::kStandard};
    ElementSearch::Found found;
    ElementSearch search(part, *resource, filter, found);
    BlockCursor blocks(part, {1});
    while (const BlockMeta* block = Must(blocks.Next()))
      ASSERT_EQ(Must(search.MayMatch(block->number)),
                block->times.Contains(row))
          << row;
  }
}

INSTANTIATE_TEST_SUITE_P(LooseAndJoined, ElementIndexTest,
                         testing::Values(std::pair(50'000, 3),
                                         std::pair(150'000, 1),
                                         std::pair(480'000, 2)));

}  // namespace

}  // namespace weir
