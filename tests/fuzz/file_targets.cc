// The readers of stored files. A checksum would stop nearly every input, so
// each target changes a sound file and then gives what is read the checksum
// that fits.

#include "common/base/hash.h"
#include "common/base/text.h"
#include "compute/ranking/rank_key.h"
#include "compute/ranking/ranking.h"
#include "ingest/log/embedded/embedded_log.h"
#include "pipeline/engine/commit/checkpoint_codec.h"
#include "storage/encoding/column_encoding.h"
#include "storage/index/index_file.h"
#include "storage/manifest/json_files.h"
#include "storage/manifest/root_file.h"
#include "storage/verify/verify.h"
#include "tests/fuzz/targets.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

class ForgingDisk final : public MemoryFileSystem {
 public:
  Status ReadAt(const std::string& path, uint64_t offset, uint64_t size,
                std::string& out) const override {
    WEIR_RETURN_IF_ERROR(MemoryFileSystem::ReadAt(path, offset, size, out));
    if (size < sizeof(uint32_t) || (path.ends_with(".log") && size != 40))
      return OkStatus();
    out.resize(size - sizeof(uint32_t));
    AppendChecksum(out, 0);
    return OkStatus();
  }
};

// A data directory with some of everything.
struct Sample {
  Sample() {
    TestNode node(R"(
sources: [{topic: t, format: json, group: g, measure: m, timestamp: t, precision: s}, {topic: spans, format: otlp, group: s}, {topic: logs, format: otlp, group: t}]
groups:
- name: g
  shards: 1
  measures: [{name: m, entity: [k, c], tags: {k: int, c: string, z: string, l: int_array}, fields: {v: int, f: float}, index: {z: skipping}}]
  topn: [{name: r, measure: m, field: f, reduce: sum, keep: 2}])");
    for (int i = 0; i < 40; ++i)
      node.Send("t", Cat("{\"t\":", i / 3, ",\"k\":", i % 12,
                         ",\"c\":\"x\",\"z\":\"z", i % 2, "\",\"l\":[", i,
                         "],\"f\":", i * 0.25, i % 5 ? ",\"v\":7}" : "} bad"));
    const std::string attributes =
        R"("attributes":[{"key":"k","value":{"intValue":1}},{"key":"s","value":{"stringValue":"x"}}])";
    node.Send(
        "spans",
        Cat(R"({"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"0a","startTimeUnixNano":1,"endTimeUnixNano":2,)",
            attributes, "}]}]}]}"));
    node.Send(
        "logs",
        R"({"resourceLogs":[{"scopeLogs":[{"logRecords":[{"body":{"stringValue":"two words"}}]}]}]})");
    Must(node.Delete("m", {{"z", "z1"}}));
    manifest = *node.engine().committed();
    files = node.fs->Files();
    checkpoint = node.store->entries;
  }

  std::string Find(std::string_view suffix) const {
    return std::ranges::find_if(
               files,
               [&](const auto& file) { return file.first.ends_with(suffix); })
        ->first;
  }

  Manifest manifest;
  std::map<std::string, std::string> files;
  std::map<std::string, std::string> checkpoint;
};

const Sample& TheSample() {
  static const auto* const sample = new Sample;
  return *sample;
}

// The first byte of an input picks one of `suffixes`, and the rest replaces
// that file.
FuzzTarget Forging(const std::vector<std::string>& suffixes,
                   const std::function<void(const std::shared_ptr<FileSystem>&,
                                            const Manifest&)>& read) {
  std::vector<std::string> paths;
  FuzzTarget target;
  for (const std::string& suffix : suffixes)
    target.seeds.push_back(
        static_cast<char>(target.seeds.size()) +
        TheSample().files.at(paths.emplace_back(TheSample().Find(suffix))));
  target.run = [paths, read](std::string_view input) {
    if (input.empty()) return;
    const auto disk = std::make_shared<ForgingDisk>();
    for (const auto& [path, bytes] : TheSample().files)
      Must(disk->Append(
          path, path == paths[static_cast<uint8_t>(input[0]) % paths.size()]
                    ? input.substr(1)
                    : bytes));
    read(disk, TheSample().manifest);
  };
  return target;
}

void VerifyAll(const std::shared_ptr<FileSystem>& fs,
               const Manifest& manifest) {
  ForEachPart(manifest.segments,
              [&](const Segment& segment, Slot slot, const PartInfo& part) {
                VerifyPart(*fs, segment, slot, part, StopFlag()).IgnoreError();
              });
}

void ReadIndex(const std::shared_ptr<FileSystem>& fs,
               const Manifest& manifest) {
  VerifyAll(fs, manifest);
  SeriesIndex index;
  if (!AddIndexFiles(*fs, *manifest.segments[0], index).ok()) return;
  index
      .Search(*manifest.progress.catalog->FindResource("g", "m"),
              {Filter::Op::kIn, "c", {Value::FromText("x")}}, nullptr)
      .IgnoreError();
  std::vector<IndexFileReader> files;
  files.push_back(Must(IndexFileReader::Open(*fs, TheSample().Find(".seg"))));
  IndexFileWriter merged(*fs, "merged");
  MergeIndexFiles(files, merged).IgnoreError();
}

FuzzTarget ColumnEncoding() {
  FuzzTarget target;
  for (const char* file : {"fv.bin", ".tf"})
    target.seeds.push_back(
        Cat('\2', '\40',
            TheSample().files.at(TheSample().Find(file)).substr(0, 60)));
  target.run = [](std::string_view input) {
    if (input.size() < 2) return;
    Column column = {
        .type = static_cast<Type>(1 + static_cast<uint8_t>(input[0]) %
                                          static_cast<int>(kLastType))};
    const size_t rows = 1 + static_cast<uint8_t>(input[1]);
    if (!DecodeColumn(input.substr(2), rows, column)) return;
    std::string again;
    EncodeColumn(column, 0, rows, again);
    Column copy = {.type = column.type};
    WEIR_CHECK(DecodeColumn(again, rows, copy) &&
               copy.numbers == column.numbers &&
               copy.strings == column.strings);
  };
  return target;
}

FuzzTarget Ranking() {
  std::string seed = "\1";
  Partial::Of(Reducer::kSum, Score::Float(1.5)).Put(Reducer::kSum, seed);
  PutSuffix(seed, "", "\1key\0\1");
  Partial::Of(Reducer::kSum, Score::Int(7)).Put(Reducer::kSum, seed);
  return {[](std::string_view input) {
            for (int number = 0; number <= static_cast<int>(Reducer::kLast);
                 ++number) {
              const auto reducer = static_cast<Reducer>(number);
              RankingReader reader(reducer, input);
              Partial total;
              while (const RankEntry* entry = reader.Next()) {
                DecodeValues(entry->key);
                total.Merge(reducer, entry->partial);
                total.Result(reducer);
              }
            }
          },
          {seed}};
}

FuzzTarget Checkpoint() {
  FuzzTarget target;
  for (const auto& [key, value] : TheSample().checkpoint)
    target.seeds.push_back(value);
  target.run = [](std::string_view input) {
    for (const auto& [key, value] : TheSample().checkpoint) {
      auto entries = TheSample().checkpoint;
      std::string& forged = entries[key] = input;
      if (key == "head" && forged.size() >= sizeof(uint32_t)) {
        forged.resize(forged.size() - sizeof(uint32_t));
        AppendChecksum(forged, 0);
      }
      DecodeCheckpoint(entries).IgnoreError();
    }
  };
  return target;
}

FuzzTarget JsonFiles() {
  FuzzTarget target;
  for (const char* suffix : {".snp", "metadata.json"}) {
    const std::string& file = TheSample().files.at(TheSample().Find(suffix));
    const size_t start = file.find("\"content\":") + 10;
    target.seeds.push_back(file.substr(start, file.size() - start - 2));
  }
  target.run = [](std::string_view input) {
    MemoryFileSystem fs;
    Must(fs.Append("plain", input));
    Must(fs.Append("wrapped",
                   Cat(R"({"format":1,"checksum":")", Hex16(Hash64(input, 1)),
                       R"(","content":)", input, "}\n")));
    for (const char* path : {"plain", "wrapped"}) {
      ReadSnapshot(fs, path).IgnoreError();
      ReadPartMetadata(fs, path).IgnoreError();
    }
  };
  return target;
}

FuzzTarget EmbeddedLog() {
  static const std::string kFile = "log/t/0/0000000000000000.log";
  const auto append = [](const std::shared_ptr<FileSystem>& fs) {
    const std::unique_ptr<Log> log = OpenEmbeddedLog(fs);
    const std::unique_ptr<LogWriter> writer = Must(log->NewWriter("t", 0));
    Must(writer->Send("record"));
    writer->Flush().IgnoreError();
  };
  const auto sound = std::make_shared<MemoryFileSystem>();
  for (int i = 0; i < 3; ++i) append(sound);
  return {[append](std::string_view input) {
            for (const std::shared_ptr<FileSystem>& fs :
                 {std::shared_ptr<FileSystem>(std::make_shared<ForgingDisk>()),
                  std::shared_ptr<FileSystem>(
                      std::make_shared<MemoryFileSystem>())}) {
              Must(fs->Append(kFile, input));
              VerifyEmbeddedLog(fs, [](const Status&) {}).IgnoreError();
              OpenEmbeddedLog(fs)->FindTime("t", 1).IgnoreError();
              append(fs);
              OpenEmbeddedLog(fs, {.age_ns = 1})
                  ->Trim({{{"t", 0}, 2}})
                  .IgnoreError();
            }
          },
          {Must(sound->Read(kFile))}};
}

}  // namespace

FuzzTargets FileTargets() {
  // It would log each string that is not UTF-8.
  google::protobuf::SetLogHandler(nullptr);
  return {{"part",
           [] {
             return Forging({"meta.bin", "primary.bin", "timestamps.bin",
                             "fv.bin", ".tf", ".tfm", ".tff"},
                            VerifyAll);
           }},
          {"index", [] { return Forging({".seg"}, ReadIndex); }},
          {"spans",
           [] {
             return Forging(
                 {"attributes.t", "trace_id.t", "tag.type", "traceID.filter",
                  "sidx-0.meta.bin", "sidx-0.timestamps.bin", "idx-0.seg"},
                 VerifyAll);
           }},
          {"dead_letters",
           [] {
             return Forging(
                 {DeadLetterPath(TheSample().manifest.dead_letter_files[0].id)},
                 [](const auto& fs, const Manifest& manifest) {
                   VerifyDeadLetters(*fs, manifest.dead_letter_files[0])
                       .IgnoreError();
                 });
           }},
          {"column", ColumnEncoding},
          {"ranking", Ranking},
          {"checkpoint", Checkpoint},
          {"json_files", JsonFiles},
          {"embedded_log", EmbeddedLog}};
}

}  // namespace weir
