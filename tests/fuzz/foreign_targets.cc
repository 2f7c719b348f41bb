#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/crc.h"
#include "common/base/wire_writer.h"
#include "formats/prometheus/block_format.h"
#include "formats/prometheus/block_writer.h"
#include "formats/prometheus/histogram_message.h"
#include "formats/tsm/tsm_writer.h"
#include "query-svc/protocols/prometheus/remote_read.h"
#include "storage/encoding/histogram_encoding.h"
#include "storage/fs/memory_file_system.h"
#include "tests/fuzz/targets.h"
#include "tests/support/foreign.h"
#include "tests/support/test_node.h"

namespace weir {
namespace {

const DamageHandler kGoOn = [](const Status&) { return OkStatus(); };

// A few chunks in each encoding.
std::vector<EncodedChunk> SomeChunks() {
  std::vector<EncodedChunk> chunks;
  int64_t time = 1000;
  for (const auto starts :
       {SeriesChunker::Starts::kNever, SeriesChunker::Starts::kAlways}) {
    SeriesChunker chunker(starts);
    for (int step = 0; step < 25; ++step) {
      const Histogram histogram =
          step == 9 ? Histogram::Stale(false)
                    : SomeHistogram(step, step >= 15, step / 5 % 2 == 0);
      chunker.Append({time += 1000 + step % 3, step / 2,
                      step == 3 ? kStaleMarker : histogram.sum,
                      step < 5 ? nullptr : &histogram});
    }
    std::ranges::move(chunker.Finish(), std::back_inserter(chunks));
  }
  return chunks;
}

// What a chunk holds is cut again, and comes back from there.
FuzzTarget PrometheusChunk() {
  FuzzTarget target = {[](std::string_view input) {
    if (input.empty()) return;
    ChunkReader reader(static_cast<ChunkEncoding>(input[0]), input.substr(1));
    SeriesChunker chunker(SeriesChunker::Starts::kWhereKnown);
    std::vector<std::pair<int64_t, uint64_t>> written;
    for (ChunkSample sample; written.size() < 300 && reader.Next(sample);) {
      Histogram histogram;
      if (sample.histogram != nullptr) {
        if (!Normalize(histogram = *sample.histogram).ok()) continue;
        sample.histogram = &histogram;
      }
      chunker.Append(sample);
      written.emplace_back(sample.time_ms ^ sample.start_ms,
                           sample.value ^ histogram.sum);
    }
    size_t next = 0;
    ForEachSample(chunker.Finish(), [&](const ChunkSample& sample) {
      WEIR_CHECK(written.at(next++) ==
                 std::pair(sample.time_ms ^ sample.start_ms,
                           sample.histogram != nullptr ? sample.histogram->sum
                                                       : sample.value));
    });
    WEIR_CHECK(next == written.size());
  }};
  for (const EncodedChunk& chunk : SomeChunks())
    target.seeds.push_back(static_cast<char>(chunk.encoding) + chunk.bytes);
  return target;
}

// Finds the pieces of a file that their checksum follows.
void FindSealed(std::string_view sound,
                std::vector<std::pair<size_t, size_t>>& pieces) {
  for (size_t end = 5; end + 4 <= sound.size(); ++end) {
    for (size_t begin = 5; begin <= end; ++begin) {
      if (begin < end && Crc32c(sound.substr(begin, end - begin)) ==
                             LoadBig<uint32_t>(sound.substr(end)))
        pieces.emplace_back(begin, end);
    }
  }
}

// The input is a byte that picks the file and whether to mend its checksums,
// then that file.
FuzzTarget Block() {
  MemoryFileSystem disk;
  const std::vector<Labels> series = {{{"__name__", "a"}},
                                      {{"__name__", "b"}, {"k", "v"}}};
  const std::vector<EncodedChunk> chunks = SomeChunks();
  const std::string dir =
      WriteBlock(disk, series, [&](size_t i) {
        return std::vector(&chunks[2 * i], &chunks[2 * i + 2]);
      })->path;
  std::map<std::string, std::string> files = disk.Files();
  std::string& tombstones = files[dir + "/tombstones"];
  const std::string deletion = "\x03\x02\x80\x40";
  PutBig(tombstones.replace(5, 4, deletion), Crc32c(deletion));

  FuzzTarget target;
  std::vector<std::vector<std::pair<size_t, size_t>>> pieces;
  for (const auto& [path, bytes] : files) {
    target.seeds.push_back(static_cast<char>(pieces.size()) + bytes);
    FindSealed(bytes, pieces.emplace_back());
  }
  target.run = [files, dir, pieces](std::string_view input) {
    if (input.empty()) return;
    const size_t chosen = input[0] & 3;
    std::string changed(input.substr(1));
    for (const auto& [begin, end] : pieces[chosen]) {
      if (end + 4 > changed.size() || (input[0] & 4) != 0) break;
      std::string checksum;
      PutBig(checksum,
             Crc32c(std::string_view(changed).substr(begin, end - begin)));
      changed.replace(end, 4, checksum);
    }
    MemoryFileSystem fs;
    for (size_t i = 0; const auto& [path, bytes] : files)
      WEIR_CHECK(fs.Write(path, i++ == chosen ? changed : bytes).ok());
    ReadBlockMeta(fs, dir).IgnoreError();
    LineSink sink;
    ReadBlock(fs, dir, TimeRange::All(), kGoOn, sink).IgnoreError();
  };
  return target;
}

// As a value, it comes back from a column to the byte. As a column, it may be
// refused.
FuzzTarget HistogramColumn() {
  FuzzTarget target = {[](std::string_view input) {
    std::string other;
    PutHistogram(SomeHistogram(1), other);
    const std::array<std::string_view, 3> values = {other, input, input};
    std::string column;
    EncodeHistograms(values, column);
    Arena arena;
    std::array<std::string_view, 3> read;
    ByteReader in(column);
    DecodeHistograms(in, arena, read);
    WEIR_CHECK(in.ok() && in.empty() && read == values);
    DecodeHistograms(in = ByteReader(input), arena, read);
  }};
  for (int kind = 0; kind < 4; ++kind) {
    std::string value;
    PutHistogram(SomeHistogram(2, kind & 1, kind & 2), value);
    EncodeHistograms(std::array<std::string_view, 3>{value, "", value},
                     target.seeds.emplace_back());
    target.seeds.push_back(value);
  }
  return target;
}

std::vector<std::vector<TsmPoint>> SomePoints() {
  std::vector<std::vector<TsmPoint>> all;
  for (const Type type : kTsmTypes) {
    for (const int64_t last : {int64_t{3}, int64_t{7}, kMaxTime - 1}) {
      std::vector<TsmPoint>& points = all.emplace_back();
      for (const int64_t number : {int64_t{1}, int64_t{2}, last})
        points.push_back(
            {number,
             type == Type::kString
                 ? ValueRef::String("text")
                 : ValueRef{type,
                            type == Type::kBool
                                ? number % 2
                                : number / (type == Type::kFloat ? 2 : 1)}});
    }
  }
  return all;
}

FuzzTarget TsmBlock() {
  FuzzTarget target = {[](std::string_view input) {
    Arena arena;
    std::vector<TsmPoint> points;
    if (!DecodeTsmBlock(input, arena, points).ok() || points.size() > 2000)
      return;
    std::string again;
    EncodeTsmBlock(points, again);
    std::vector<TsmPoint> read;
    WEIR_CHECK(DecodeTsmBlock(again, arena, read).ok());
    WEIR_CHECK(std::ranges::equal(
        points, read, [](const TsmPoint& a, const TsmPoint& b) {
          return a.time == b.time && Value::Of(a.value) == Value::Of(b.value);
        }));
  }};
  for (const std::vector<TsmPoint>& points : SomePoints())
    EncodeTsmBlock(points, target.seeds.emplace_back());
  return target;
}

std::string SomeTsmFile() {
  MemoryFileSystem fs;
  TsmWriter writer(fs, "1.tsm");
  for (size_t i = 0; const std::vector<TsmPoint>& points : SomePoints()) {
    if (i++ % 2 == 0)
      WEIR_CHECK(
          writer.Add(Cat("m\\ 1,k=", i / 6, "#!~#f", (i - 1) / 3), points)
              .ok());
  }
  WEIR_CHECK(writer.Finish().ok());
  return *fs.Read("1.tsm");
}

// Reads a shard of two sound files, after `add` has changed it.
FuzzTarget Shard(const std::function<void(std::string_view, FileSystem&)>& add,
                 std::vector<std::string> seeds) {
  const auto run = [add, file = SomeTsmFile()](std::string_view input) {
    MemoryFileSystem fs;
    WEIR_CHECK(fs.Write("1.tsm", file).ok() && fs.Write("2.tsm", file).ok() &&
               fs.Write("1.wal", "").ok());
    add(input, fs);
    const TsmShard shard = {{"1.tsm", "2.tsm"}, {"1.wal"}};
    LineSink sink;
    ReadShard(fs, shard, {.wal_bytes = 1000, .handle = kGoOn}, sink)
        .IgnoreError();
    std::set<std::string> measurements;
    ListMeasurements(fs, shard, measurements).IgnoreError();
  };
  return {run, std::move(seeds)};
}

FuzzTarget Replacing(const std::string& path, std::vector<std::string> seeds) {
  return Shard(
      [path](std::string_view input, FileSystem& fs) {
        WEIR_CHECK(fs.Write(path, input).ok());
      },
      std::move(seeds));
}

FuzzTarget TombstoneFile() {
  const std::string key = "m\\ 1,k=0#!~#f0";
  const std::string records = TsmDelete(key, {1, 2}, false);
  // A gzip member that stores its bytes as they are.
  std::string member("\x1f\x8b\x08\0\0\0\0\0\0\xff\x01", 11);
  PutFixed<uint16_t>(member, records.size());
  PutFixed<uint16_t>(member, ~records.size());
  PutFixed(member += records, Crc32(records));
  PutFixed<uint32_t>(member, records.size());
  const std::string head("\0\0\x15", 3);
  return Replacing("1.tombstone", {key + "\nother\n", Cat(head, '\2', records),
                                   Cat(head, '\4', member, member)});
}

// An input that starts with 0 is sized entries, which are then compressed.
FuzzTarget Wal() {
  std::string writes = "\1";
  for (size_t i = 0; const std::vector<TsmPoint>& points : SomePoints()) {
    if (i++ % 3 == 0) writes += WalValues(Cat("m\\ 1,k=0#!~#f", i), points);
  }
  std::string sized(1, 0);
  std::string packed;
  for (const std::string& entry :
       {writes, '\3' + TsmDelete("m\\ 1,k=0#!~#f1", {2, 2}, true),
        std::string("\2m\\ 1,k=0#!~#f4\nx")}) {
    PutSized(sized, entry);
    packed += WalEntry(entry[0], entry.substr(1));
  }
  const auto add = [](std::string_view input, FileSystem& fs) {
    const bool wraps = !input.empty() && input[0] == 0;
    std::string segment(wraps ? "" : input);
    for (ByteReader in(wraps ? input.substr(1) : ""); !in.empty();) {
      if (const std::string_view entry = in.Sized(); !entry.empty())
        segment += WalEntry(entry[0], entry.substr(1));
    }
    WEIR_CHECK(fs.Write("1.wal", segment).ok());
  };
  return Shard(add, {sized, packed});
}

std::string Field(uint64_t number, std::string_view bytes) {
  std::string field;
  PutSizedField(field, number, bytes);
  return field;
}

FuzzTarget ReadRequests() {
  const auto node = std::make_shared<TestNode>(
      "sources: [{topic: p, format: prometheus, group: g}, {topic: i, format: "
      "influx, group: g}]");
  node->Restart();
  for (const std::string& request : RemoteWriteSeeds())
    node->Send("p", request);
  node->Send("i",
             "cpu,k=v a=1i,b=t 1\ncpu,k=w a=2.5,s=\"x\" 2000000\ncpu_a,k=v "
             "value=3 5000000");
  WEIR_CHECK(node->engine().Checkpoint().ok());
  const auto run = [node](std::string_view input) {
    QueryPool pool;
    PinnedViews pinned_views;
    Caller caller;
    Call call(node->reader(), nullptr, nullptr, pool, pinned_views, caller);
    RemoteRead(call, "g", Snappy(input), input.size() % 2 == 0).IgnoreError();
  };
  const std::string query =
      Field(1, Cat("\x08\x01\x10\xff\xff\x01",
                   Field(3, Cat("\x08\x02", Field(2, "__name__"),
                                Field(3, "(cpu|m).*"))),
                   Field(3, Field(2, "k") + Field(3, "v"))));
  return {run, {query, Cat(query, query, "\x10\x01")}};
}

}  // namespace

std::vector<std::string> RemoteWriteSeeds() {
  std::string sample;
  PutFixedField(sample, 1, 1.5);
  PutVarintField(sample, 2, 1000);
  std::string exemplar;
  PutFixedField(exemplar, 2, 1.5);
  PutVarintField(exemplar, 3, 1000);
  std::string v1 =
      Cat(Field(1, Field(1, "__name__") + Field(2, "m")),
          Field(1, Field(1, "k") + Field(2, "v")), Field(2, sample),
          Field(3, Field(1, Field(1, "id") + Field(2, "1")) + exemplar));
  std::string v2 = Cat(Field(1, "\1\2\3\4"), Field(2, sample + "\x18\x05"),
                       Field(4, Field(1, "\3\4") + exemplar));
  for (int kind = 0; kind < 4; ++kind) {
    const Histogram histogram = SomeHistogram(2, kind & 1, kind & 2);
    std::string message;
    PutHistogramMessage({.time_ms = 2000 + kind, .histogram = &histogram},
                        message);
    (kind % 3 == 0 ? v1 : v2) += Field(kind % 3 == 0 ? 4 : 3, message);
  }
  v2 = Cat(Field(4, ""), Field(4, "__name__"), Field(4, "cpu"), Field(4, "k"),
           Field(4, "v"), Field(5, v2));
  return {Field(1, v1), v2, Snappy(v2)};
}

FuzzTargets ForeignTargets() {
  return {{"prometheus_chunk", PrometheusChunk},
          {"prometheus_block", Block},
          {"histogram_column", HistogramColumn},
          {"remote_read", ReadRequests},
          {"tsm_block", TsmBlock},
          {"tsm_file", [] { return Replacing("2.tsm", {SomeTsmFile()}); }},
          {"tsm_tombstones", TombstoneFile},
          {"tsm_wal", Wal}};
}

}  // namespace weir
