#include "storage/fs/memory_file_system.h"
#include "storage/manifest/json_files.h"
#include "storage/merge/merge_policy.h"
#include "storage/part/block_cursor.h"
#include "storage/part/part_writer.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"

namespace weir {

namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class PartTest : public testing::Test {
 protected:
  PartTest() {
    catalog_.resources[1] = std::make_shared<const Resource>(Resource{
        .id = 1,
        .columns = {
            {0, "v", Type::kInt, Role::kField},
            {1, "t", Type::kString, Role::kTag, "a/b", IndexKind::kSkipping}}});
  }

  // Series i + 1 gets lengths[i] rows.
  void Write(const std::vector<int64_t>& lengths,
             std::string_view text = "text") {
    RowBatch rows = {.resource = 1};
    rows.FindOrAdd(0, Type::kInt);
    rows.FindOrAdd(1, Type::kString);
    for (int64_t series = 0; series < std::ssize(lengths); ++series) {
      for (int64_t time = 0; time < lengths[series]; ++time) {
        for (const auto key : kKeyColumns)
          (rows.*key).push_back(key == &RowBatch::series ? series + 1 : time);
        rows.columns[0].numbers.push_back(time * series);
        rows.columns[1].strings.push_back(text);
      }
    }
    PartWriter writer(fs_, "part", 7, catalog_);
    writer.Append(rows);
    info_ = Must(writer.Finish(files_));
  }

  // Reads everything, and returns the number of rows in each block.
  StatusOr<std::vector<size_t>> ReadAll() {
    WEIR_RETURN_IF_ERROR(ReadPartMetadata(fs_, "part/metadata.json").status());
    WEIR_ASSIGN_OR_RETURN(const PartReader part, PartReader::Open(fs_, "part"));
    std::vector<size_t> sizes;
    for (BlockCursor blocks(part, {1});;) {
      WEIR_ASSIGN_OR_RETURN(const BlockMeta* block, blocks.Next());
      if (block == nullptr) return sizes;
      WEIR_ASSIGN_OR_RETURN(const auto columns,
                            part.ListColumns(*block, Projection::Everything()));
      std::string chunk;
      WEIR_RETURN_IF_ERROR(part.ReadTagFilter(columns[1], chunk).status());
      RowBatch rows;
      WEIR_RETURN_IF_ERROR(part.ReadBlock(*block, columns, true, rows));
      sizes.push_back(rows.size());
    }
  }

  MemoryFileSystem fs_;
  Catalog catalog_;
  std::vector<std::string> files_;
  PartInfo info_;
};

TEST_F(PartTest, HasTheFilesOfTheFormat) {
  Write({3, 2});
  EXPECT_THAT(
      Must(fs_.List("part")),
      ElementsAre("a%2fb.tf", "a%2fb.tff", "a%2fb.tfm", "fv.bin", "meta.bin",
                  "metadata.json", "primary.bin", "timestamps.bin"));
  EXPECT_EQ(files_.size(), 8u);
  EXPECT_EQ(Must(ReadPartMetadata(fs_, "part/metadata.json")).SpanOf(1),
            (TimeRange{0, 2}));
}

TEST_F(PartTest, ShortSeriesShareABlockAndALongOneStartsItsOwn) {
  Write({10, 20, 20'000, 5000});
  EXPECT_THAT(Must(ReadAll()), ElementsAre(30, 8192, 8192, 3616, 5000));
}

TEST_F(PartTest, LargeValuesEndABlockEarly) {
  Write({5}, std::string(900'000, 'x'));
  EXPECT_THAT(Must(ReadAll()), ElementsAre(2, 2, 1));
}

TEST_F(PartTest, AnyFlippedBitGivesAnErrorThatNamesTheFile) {
  Write({30, 20});
  for (const auto& [path, bytes] : fs_.Files()) {
    for (size_t bit = 0; bit < bytes.size() * 8; ++bit) {
      std::string damaged = bytes;
      damaged[bit / 8] ^= static_cast<char>(1 << bit % 8);
      Must(fs_.Write(path, damaged));
      ASSERT_THAT(ErrorOf(ReadAll()), HasSubstr(path)) << "bit " << bit;
    }
    Must(fs_.Write(path, bytes));
  }
  EXPECT_OK(ReadAll());
}

TEST(MergePolicyTest, RewritesEachRowALogarithmicNumberOfTimes) {
  for (const int64_t spread : {1, 1000}) {
    Random random(1);
    std::vector<PartInfo> parts;
    uint64_t flushed = 0;
    uint64_t rewritten = 0;
    for (FileId id = 1; id < 6000;) {
      flushed +=
          parts
              .emplace_back(PartInfo{
                  id++, static_cast<uint64_t>(random.Between(1, spread))})
              .rows;
      for (std::vector<PartInfo> inputs;
           !(inputs = ChooseMerge(parts)).empty();) {
        PartInfo merged = {id++};
        for (const PartInfo& input : inputs) {
          merged.rows += input.rows;
          std::erase_if(
              parts, [&](const PartInfo& part) { return part.id == input.id; });
        }
        rewritten += parts.emplace_back(merged).rows;
      }
      ASSERT_LE(parts.size(), 30u);
    }
    EXPECT_LE(rewritten, 8 * flushed);
  }
}

}  // namespace

}  // namespace weir
