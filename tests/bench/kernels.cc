// Times the hot loops one at a time, without a broker or a disk.

#include <random>
#include <string>
#include <vector>

#include "benchmark/benchmark.h"
#include "common/base/int_spans.h"
#include "common/base/radix_sort.h"
#include "common/base/vectorize.h"
#include "compute/ranking/rank_table.h"
#include "ingest/formats/new_decoder.h"
#include "storage/encoding/column_encoding.h"
#include "storage/model/packed_rows.h"
#include "tests/bench/clicks_workload.h"
#include "tests/bench/hosts_workload.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"

namespace weir {

namespace {

using benchmark::State;

constexpr int64_t kBlockRows = 8192;

// The rows of one workload, with a decoder for them.
class Records {
 public:
  enum class Kind : uint8_t { kHostLines, kHostJson, kClicks };

  explicit Records(Kind kind)
      : node_(R"(
sources:
- {topic: a, format: influx, group: hosts}
- {topic: b, format: json, group: json, measure: cpu, timestamp: time, precision: s}
- {topic: c, format: json, group: clicks, stream: click, timestamp: time, precision: ms}
groups:
- name: hosts
  topn: [{name: busy, measure: cpu, by: [hostname], field: usage_user, reduce: mean, window: 1m}]
- name: json
  measures:
  - name: cpu
    entity: [hostname, region, datacenter, rack, os, arch, team, service, service_version, service_environment]
    tags: {hostname: string, region: string, datacenter: string, rack: string, os: string, arch: string, team: string, service: string, service_version: string, service_environment: string}
    fields: {usage_user: int, usage_system: int, usage_idle: int, usage_nice: int, usage_iowait: int, usage_irq: int, usage_softirq: int, usage_steal: int, usage_guest: int, usage_guest_nice: int}
- name: clicks
  streams: [{name: click, entity: [site], tags: {site: string, page: string, country: string, bytes: int, price: float}}]
  topn: [{name: pages, stream: click, by: [page], per: [country], reduce: count, window: 1m}]
)") {
    const auto keep = [&](uint64_t, absl::string_view row) {
      rows_.emplace_back(row);
    };
    if (kind == Kind::kClicks) {
      bench::GenerateClicks({.events = 200'000, .steps = 24}, keep);
    } else {
      bench::GenerateHosts({.hosts = 4000, .steps = 12},
                           kind == Kind::kHostJson
                               ? bench::Format::kJson
                               : bench::Format::kLineProtocol,
                           keep);
    }
    node_.Restart();
    chunk_.emplace(series_);
    decoder_ = NewDecoder(node_.config().sources[static_cast<size_t>(kind)],
                          node_.engine().catalog(), *chunk_);
  }

  // In batches of the size that a consumer makes.
  template <typename OnBatch>
  void Decode(OnBatch on_batch) {
    int64_t offset = 0;
    for (const std::string& row : rows_) {
      WEIR_CHECK(decoder_
                     ->Decode(1, {.offset = Offset(offset++),
                                  .timestamp_ns = 1,
                                  .value = row})
                     .ok());
      if (chunk_->bytes() >= node_.budget.chunk() || offset == size())
        on_batch(std::move(chunk_->Take().batches.at(0)));
    }
  }
  std::vector<RowBatch> Batches() {
    std::vector<RowBatch> batches;
    Decode([&](RowBatch batch) { batches.push_back(std::move(batch)); });
    return batches;
  }

  int64_t size() const { return std::ssize(rows_); }
  SeriesTable& series() { return *series_; }
  std::shared_ptr<const Catalog> catalog() {
    return node_.engine().catalog().current();
  }

 private:
  TestNode node_;
  std::vector<std::string> rows_;
  const std::shared_ptr<SeriesTable> series_ = std::make_shared<SeriesTable>();
  std::optional<ChunkBuilder> chunk_;
  std::unique_ptr<Decoder> decoder_;
};

// Repeats `body`, which handles so many items.
template <typename Body>
void Time(State& state, int64_t items, Body body) {
  while (state.KeepRunning()) {
    body();
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * items);
}

void Decode(State& state, Records::Kind kind) {
  Records records(kind);
  Time(state, records.size(), [&] { records.Decode([](const RowBatch&) {}); });
}
BENCHMARK_CAPTURE(Decode, HostLines, Records::Kind::kHostLines);
BENCHMARK_CAPTURE(Decode, HostJson, Records::Kind::kHostJson);
BENCHMARK_CAPTURE(Decode, Clicks, Records::Kind::kClicks);

void Rank(State& state, Records::Kind kind, const char* group,
          const char* name) {
  Records records(kind);
  const std::vector<RowBatch> batches = records.Batches();
  const auto catalog = records.catalog();
  const Rule* rule = Must(catalog->GetRule(group, name));
  const auto resource = catalog->FindResource(batches[0].resource);
  Time(state, records.size(), [&] {
    RankTable table(*rule, {kMinute});
    for (const RowBatch& batch : batches)
      table.Add({*resource, batch, records.series()},
                [](size_t, int64_t) { return true; });
  });
}
BENCHMARK_CAPTURE(Rank, Hosts, Records::Kind::kHostLines, "hosts", "busy");
BENCHMARK_CAPTURE(Rank, Clicks, Records::Kind::kClicks, "clicks", "pages");

void PackRows(State& state) {
  Records records(Records::Kind::kHostLines);
  const std::vector<RowBatch> batches = records.Batches();
  Time(state, records.size(), [&] {
    for (const RowBatch& batch : batches)
      benchmark::DoNotOptimize(PackedBatch(batch));
  });
}
BENCHMARK(PackRows);

void GatherRows(State& state) {
  const std::vector<RowBatch> batches =
      Records(Records::Kind::kHostLines).Batches();
  const std::vector<PackedBatch> packed(batches.begin(), batches.end());
  std::vector<const PackedBatch*> sources;
  sources.reserve(packed.size());
  for (const PackedBatch& batch : packed) sources.push_back(&batch);
  std::mt19937_64 random(1);
  std::vector<RowRef> refs(kBlockRows);
  for (RowRef& ref : refs) {
    ref.batch = random() % packed.size();
    ref.row = random() % packed[ref.batch].size();
  }
  const PackedRows rows(sources);
  RowBatch out;
  Time(state, kBlockRows, [&] { rows.GatherRows(refs, out); });
}
BENCHMARK(GatherRows);

void SortSeries(State& state) {
  std::mt19937_64 random(1);
  std::vector<Numbered> entries(1 << 20);
  Time(state, std::ssize(entries), [&] {
    for (Numbered& entry : entries) entry.number = random();
    SortByNumber(entries);
  });
}
BENCHMARK(SortSeries);

// A block of a random walk. As floats, it has two decimals.
Column Walk(Type type) {
  std::mt19937_64 random(1);
  Column column = {.type = type};
  for (int64_t row = 0, value = 0; row < kBlockRows; ++row) {
    value += static_cast<int64_t>(random() % 5) - 2;
    column.numbers.push_back(
        type == Type::kInt
            ? value
            : ValueRef::Float(static_cast<double>(value) / 100).number);
  }
  return column;
}

void VectorLevels(benchmark::internal::Benchmark* cases) {
  cases->ArgName("vector_level")
      ->DenseRange(0, static_cast<int>(BestVectorLevel()));
}

template <typename Body>
void TimeAtLevel(State& state, Body body) {
  vector_level = static_cast<VectorLevel>(state.range(0));
  Time(state, kBlockRows, body);
  vector_level = BestVectorLevel();
}

void Encode(State& state, Type type) {
  const Column column = Walk(type);
  std::string bytes;
  TimeAtLevel(state, [&] {
    bytes.clear();
    EncodeColumn(column, 0, kBlockRows, bytes);
  });
}
BENCHMARK_CAPTURE(Encode, Ints, Type::kInt)->Apply(VectorLevels);
BENCHMARK_CAPTURE(Encode, Floats, Type::kFloat)->Apply(VectorLevels);

void Decompress(State& state, Type type) {
  Column column = Walk(type);
  std::string bytes;
  EncodeColumn(column, 0, kBlockRows, bytes);
  TimeAtLevel(state,
              [&] { WEIR_CHECK(DecodeColumn(bytes, kBlockRows, column)); });
}
BENCHMARK_CAPTURE(Decompress, Ints, Type::kInt)->Apply(VectorLevels);
BENCHMARK_CAPTURE(Decompress, Floats, Type::kFloat)->Apply(VectorLevels);

void Aggregate(State& state) {
  const Column column = Walk(Type::kInt);
  TimeAtLevel(state, [&] {
    benchmark::DoNotOptimize(SumOf(column.numbers));
    benchmark::DoNotOptimize(MinMax(column.numbers));
  });
}
BENCHMARK(Aggregate)->Apply(VectorLevels);

}  // namespace

}  // namespace weir
