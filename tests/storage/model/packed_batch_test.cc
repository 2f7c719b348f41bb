#include "storage/model/packed_batch.h"

#include <deque>

#include "gtest/gtest.h"
#include "storage/model/packed_rows.h"
#include "tests/support/random.h"

namespace weir {

namespace {

TEST(PackedBatchTest, KeepsNumbersOfEveryWidth) {
  Random random(1);
  for (int bits = 1; bits <= 64; ++bits) {
    RowBatch rows;
    Column& column = rows.FindOrAdd(0, Type::kInt);
    const uint64_t base = random.Bits();
    std::vector<RowRef> all;
    for (uint32_t row = 0; row < 50; ++row) {
      for (const auto key : kKeyColumns)
        (rows.*key).push_back(row % (1 + bits));
      column.numbers.push_back(
          static_cast<int64_t>(base + (random.Bits() >> (64 - bits))));
      all.push_back({0, row});
    }
    const PackedBatch packed(rows);
    RowBatch unpacked;
    PackedRows({&packed}).GatherRows(all, unpacked);
    EXPECT_EQ(unpacked.columns.at(0).numbers, column.numbers) << bits;
    EXPECT_EQ(unpacked.places, rows.places) << bits;
  }
}

// Each has some of three columns, with nulls in some.
RowBatch RandomBatch(Random& random) {
  RowBatch rows;
  const int64_t size = random.Between(1, 150);
  for (const auto key : kKeyColumns) {
    const int64_t most = random.Pick({0, 200, 1 << 20});
    for (int64_t row = 0; row < size; ++row)
      (rows.*key).push_back(random.Between(0, most));
  }
  for (ColumnId id = 0; id < 3; ++id) {
    if (random.OneIn(3)) continue;
    Column& column = rows.FindOrAdd(id, id == 1 ? Type::kString : Type::kInt);
    const bool sparse = random.OneIn(2);
    for (int64_t row = 0; row < size; ++row) {
      if (sparse && random.OneIn(3)) continue;
      const std::string text(random.Between(0, 9), static_cast<char>(row));
      column.Set(row, id == 1 ? ValueRef::String(column.arena.Copy(text))
                              : ValueRef::Int(random.Between(-300, 300)));
    }
  }
  return rows;
}

Value ValueOf(const RowBatch& rows, ColumnId id, size_t row) {
  const Column* column = rows.Find(id);
  return Value::Of(column == nullptr ? ValueRef() : column->At(row));
}

TEST(PackedBatchTest, GathersRowsOfUnlikeBatchesInAnyOrder) {
  RowBatch gathered;
  for (uint64_t seed = 1; seed <= SeedCount(100); ++seed) {
    Random random(seed);
    std::vector<RowBatch> batches(random.Between(1, 4));
    std::deque<PackedBatch> packed;
    std::vector<const PackedBatch*> sources;
    for (RowBatch& batch : batches)
      sources.push_back(&packed.emplace_back(batch = RandomBatch(random)));
    std::vector<RowRef> refs(random.Between(1, 300));
    for (RowRef& ref : refs) {
      ref.batch = random.Bits() % batches.size();
      ref.row = random.Bits() % batches[ref.batch].size();
    }
    PackedRows(sources).GatherRows(refs, gathered);
    for (size_t i = 0; i < refs.size(); ++i) {
      const RowBatch& batch = batches[refs[i].batch];
      ASSERT_EQ(gathered.times[i], batch.times[refs[i].row]) << seed;
      ASSERT_EQ(gathered.Precedence(i), batch.Precedence(refs[i].row)) << seed;
      for (ColumnId id = 0; id < 3; ++id)
        ASSERT_TRUE(ValueOf(gathered, id, i) == ValueOf(batch, id, refs[i].row))
            << seed;
    }
  }
}

TEST(PackedBatchTest, ARareColumnCostsOnlyTheRowsThatHaveIt) {
  RowBatch rows;
  for (const auto key : kKeyColumns) (rows.*key).push_back(1);
  rows.FindOrAdd(7, Type::kInt).Set(0, ValueRef::Int(1));
  const PackedBatch narrow(rows);
  for (ColumnId id = 0; id < 100; ++id)
    rows.FindOrAdd(id, Type::kInt).Set(0, ValueRef::Int(id));
  const PackedBatch wide(rows);
  const PackedRows source({&narrow, &wide});
  RowBatch gathered;
  source.GatherRows(std::array{RowRef{1, 0}}, gathered);
  EXPECT_EQ(gathered.columns.size(), 100);
  source.GatherRows(std::array{RowRef{0, 0}}, gathered);
  ASSERT_EQ(gathered.columns.size(), 1);
  EXPECT_EQ(gathered.columns[0].id, 7);
}

}  // namespace

}  // namespace weir
