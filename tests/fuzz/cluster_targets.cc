#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "pipeline/cluster/exchange/fragments.h"
#include "pipeline/cluster/exchange/marks.h"
#include "pipeline/cluster/exchange/shard_batch.h"
#include "storage/fs/chunk_file.h"
#include "storage/model/series_key.h"
#include "tests/fuzz/targets.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"

namespace weir {
namespace {

// A record of the shard topic is decoded and cut by the marks.
FuzzTarget ShardBatch() {
  const auto node = std::make_shared<TestNode>(
      "groups: [{name: g, measures: [{name: m, entity: [k], tags: {k: string, "
      "w: string}, fields: {n: int}}]}]");
  node->Restart();
  const std::shared_ptr<const Catalog> catalog =
      node->engine().catalog().current();
  RowBatch rows = {catalog->FindResource("g", "m")->id,
                   {0, 0},
                   {5, 70'000},
                   {1, 1},
                   {9, 9},
                   {3, 4},
                   {0, 0}};
  rows.FindOrAdd(1, Type::kString).Set(0, ValueRef::String("word"));
  rows.FindOrAdd(2, Type::kInt).Set(1, ValueRef::Int(-300));
  std::string key;
  PutSeriesTag(key, 0, ValueRef::String("a"));
  BatchWriter writer;
  writer.AddSeries(rows.resource, key);
  writer.AddRows(rows, std::array<uint32_t, 2>{0, 1}, rows.series);
  v1::BatchHeader header;
  header.set_format(kFormatVersion);
  v1::Partition& span = *header.add_spans()->mutable_progress();
  span.set_lane(9);
  span.set_next_offset(5);
  const auto run = [catalog](std::string_view record) {
    const StatusOr<v1::BatchHeader> read = TakeBatchHeader(record);
    if (!read.ok()) return;
    StatusOr<Chunk> chunk =
        BatchReader(64).Read(record, *catalog, std::make_shared<SeriesTable>());
    if (!chunk.ok()) return;
    KeepNew(*read, {{9, {.next_offset = 4}}}, {}, *chunk);
    const HeldChunk held(*chunk);
  };
  return {run, {writer.Finish(header)}};
}

// The input is the keys and values of some fragments, each sized.
FuzzTarget Fragments() {
  std::string seed;
  for (uint64_t index = 0; index < 3; ++index) {
    PutSized(seed, FragmentKey{7, index, 3, 100, "12"}.Encode());
    PutSized(seed, "bytes");
  }
  const auto run = [](std::string_view input) {
    FragmentJoiner joiner;
    for (ByteReader in(input); !in.empty();) {
      const std::optional<FragmentKey> key = FragmentKey::Parse(in.Sized());
      const std::string_view bytes = in.Sized();
      if (key) WEIR_CHECK(!joiner.Add(*key, bytes) || key->is_last());
    }
  };
  return {run, {seed}};
}

}  // namespace

FuzzTargets ClusterTargets() {
  return {{"shard_batch", ShardBatch}, {"fragments", Fragments}};
}

}  // namespace weir
