// The decoders, and the config.

#include <array>
#include <sstream>

#include "cli/input/record_splitter.h"
#include "common/base/hash.h"
#include "common/base/text.h"
#include "ingest/formats/banyandb/banyandb_json.h"
#include "ingest/formats/new_decoder.h"
#include "ingest/formats/otlp/json_transcoder.h"
#include "ingest/formats/registry/writer_schema.h"
#include "ingest/text/written_time.h"
#include "storage/catalog/topic_pattern.h"
#include "storage/model/value_digest.h"
#include "tests/fuzz/targets.h"
#include "tests/support/test_node.h"

namespace weir {

namespace {

constexpr char kConfig[] = R"(
sources:
- {topic: json, format: json, group: s, stream: e, timestamp: t, precision: s, columns: {deep: a.b.0}}
- {topic: influx, format: influx, group: g, precision: ns}
- {topic: csv, format: csv, group: s, stream: e, timestamp: t, header: [t, k, n, f], timezone: Europe/Berlin}
- {topic: mapped, format: json, group: s, stream: e, envelope: debezium, each: a.b, learn: true, filter: {n: {ne: 3}}, columns: {k: $op}}
- {topic: avro, format: avro, group: s, stream: e, learn: true}
- {topic: protobuf, format: json, group: s, stream: e, learn: true}
- {topic: banyandb, format: banyandb, group: g, measure: m}
- {topic: prometheus, format: prometheus, group: prometheus}
- {topic: logs, format: otlp, group: logs}
- {topic: spans, format: otlp, group: spans}
- {topic: metrics, format: otlp, group: metrics}
- {topic: property, format: banyandb, group: p, property: y}
- {topic: changes, format: json, group: p, property: z, envelope: debezium, each: a, filter: {n: {ne: 3}}}
groups:
- {name: t, traces: [{name: x, tags: {trace_id: string, span_id: string}}]}
- {name: p, properties: [{name: y, tags: {id: int, v: string}}, {name: z, tags: {n: int, v: string}}]}
- name: g
  measures: [{name: m, entity: [k], tags: {k: string, n: int, l: int_array}, fields: {v: float, u: uint, raw: binary}}]
  topn: [{name: r, measure: cpu, field: v, reduce: mean}, {name: q, measure: m, field: v, per: [n], reduce: last}]
- name: s
  streams:
  - name: e
    entity: [k, n]
    tags: {k: string, n: int, f: float, b: bool, u: uint, at: timestamp, deep: string, l: int_array, w: string_array, raw: binary}
    index: {w: skipping}
  topn: [{name: p, stream: e, field: f, by: [w], filter: {n: {gt: 0}}, reduce: sum}]
)";

void UseProtobuf(SourceConfig& source) {
  auto schema = std::make_shared<WriterSchema>();
  schema->proto =
      *ProtoSchema::Parse("fuzz.proto", R"(
      syntax = "proto3";
      import "google/protobuf/struct.proto";
      import "google/protobuf/timestamp.proto";
      message M {
        string k = 1; sint32 n = 2; float f = 3; repeated int64 l = 4; google.protobuf.Timestamp at = 5;
        M inner = 6; map<string, M> named = 7; google.protobuf.Value any = 8; E e = 9; bytes raw = 10;
      }
      enum E { A = 0; B = 1; })",
                          [](const std::string&) { return std::nullopt; });
  schema->message = *schema->proto->Find("M");
  source.format = Format::kProtobuf;
  source.schema = std::move(schema);
}

std::string AvroFile() {
  std::string file = "Obj\x01\x02";
  for (
      const std::string_view text :
      {"avro.schema",
       R"({"type":"record","name":"r","fields":[{"name":"k","type":"string"},{"name":"n","type":["null","r","long"]},{"name":"l","type":{"type":"array","items":"int"}},{"name":"f","type":{"type":"bytes","logicalType":"decimal","scale":2}},{"name":"m","type":{"type":"map","values":{"type":"enum","name":"e","symbols":["a"]}}}]})"}) {
    PutSigned(file, std::ssize(text));
    file += text;
  }
  const std::string marker(16, 'm');
  return Cat(file, '\0', marker,
             std::string_view(
                 "\x02\x1c\x02k\x04\x06\x02\x08\0\x02\x07\x02\x02x\0\0", 16),
             marker);
}

// Some inputs also go through an engine, and are read back. The second record
// meets a decoder that has learned from the first.
FuzzTarget Decoding(const std::string& topic, std::vector<std::string> seeds) {
  const auto config = std::make_shared<StatusOr<Config>>(
      ParseConfig(Cat("data_dir: unused\n", kConfig), "fuzz.yaml"));
  if (topic == "protobuf")
    UseProtobuf(
        *std::ranges::find((*config)->sources, topic, &SourceConfig::topic));
  const auto catalog =
      std::make_shared<const Catalog>(*Declare({}, (*config)->declarations));
  const auto series = std::make_shared<SeriesTable>();
  const auto run = [topic, config, catalog, series](std::string_view input) {
    LiveCatalog learning(catalog);
    ChunkBuilder chunk(series);
    const std::unique_ptr<Decoder> decoder =
        NewDecoder(*ReaderOf((*config)->sources, topic), learning, chunk);
    for (const SourcePartition source_partition :
         {SourcePartition(1), SourcePartition(2)})
      WEIR_CHECK(decoder->Decode(source_partition, {0, 1, input}).ok());
    Chunk both = chunk.Take();
    WEIR_CHECK(both.advance[1].rows == both.advance[2].rows &&
               both.advance[1].rejected == both.advance[2].rejected);
    if (Hash64(input) % 32 != 0) return;

    TestNode node("");
    node.parsed_config = &config->value();
    for (int round = 0; round < 2; ++round) node.Send(topic, input);
    const View view = node.Open({.dead_letters = true});
    const PartitionProgress progress = view.progress.partitions.begin()->second;
    WEIR_CHECK(progress.rows % 2 == 0 &&
               progress.rejected == std::ssize(view.uncommitted_dead_letters));
    for (const DeadLetter& letter : view.uncommitted_dead_letters)
      WEIR_CHECK(IsValidUtf8(letter.reason));
    WEIR_CHECK(topic != "json" ||
               std::ssize(TestNode::RowsOf(view, "e")) == progress.rows);
    for (const char* measure : {"m", "cpu", "logs", "spans", "x", "y"})
      TestNode::RowsOf(view, measure);
  };
  return {run, std::move(seeds)};
}

// Each line is a key, '=' and a value.
FuzzTarget Changes() {
  const auto config = std::make_shared<StatusOr<Config>>(
      ParseConfig(Cat("data_dir: unused\n", kConfig), "fuzz.yaml"));
  const auto run = [config](std::string_view input) {
    TestNode node("");
    node.parsed_config = &config->value();
    std::istringstream lines((std::string(input)));
    for (std::string text; std::getline(lines, text);) {
      const std::string_view line = text;
      const std::string_view key = line.substr(0, line.find('='));
      node.Decode("changes", 0,
                  line.substr(std::min(key.size() + 1, line.size())), 1, key);
    }
    node.Submit();
    TestNode::RowsOf(node.Open(), "z");
  };
  return {run, {R"({"id":1}={"op":"c","after":{"v":"x","a":[{"n":1},{"n":3}]}}
{"id":1}={"op":"u","before":{"id":1},"after":{"v":"__debezium_unavailable_value","a":[{"n":2}]},"source":{"lsn":5,"ts_ms":1}}
{"schema":{},"payload":{"a":1,"b":"x"}}={"op":"d","before":{"n":1}}
"k"=
={"op":"t","source":{"lsn":4,"ts_ms":1}})"}};
}

// A deleted value is found in a dead letter, whatever stands before it.
FuzzTarget EscapedText() {
  const std::array digests = {DigestOfText("Zebulon").value()};
  const auto run = [digests](std::string_view input) {
    for (const bool whole_words : {false, true})
      WEIR_CHECK(
          ContainsAll(Cat(input, "      Zebulon"), digests, whole_words));
  };
  return {run,
          {R"({"a":"x\n\t\u00e9\ud83d\ude00","b":"{\"c\":\"\\n\\\\t\"}"}\)"}};
}

FuzzTarget BanyanDb() {
  const std::string point =
      R"({"metadata":{"group":"g","name":"m"},"dataPoint":{"timestamp":"2024-01-01T00:00:00Z","tagFamilies":[{"tags":[{"str":{"value":"a"}},{"int":{"value":"1"}},{"intArray":{"value":["1","2"]}}]}],"fields":[{"float":{"value":1.5}},{"int":{"value":"2"}}],"version":"3"}})";
  const std::string element =
      R"({"metadata":{"group":"s","name":"e"},"element":{"elementId":"1","timestamp":"2024-01-01T00:00:00Z","tagFamilies":[{"tags":[{"strArray":{"value":["x"]}}]}]},"tagFamilySpec":[{"name":"default","tagNames":["w"]}]})";
  const std::string span =
      R"({"metadata":{"group":"t","name":"x"},"tags":[{"str":{"value":"a"}},{"timestamp":"2024-01-01T00:00:00Z"}],"span":"YQ==","tagSpec":{"tagNames":["trace_id","timestamp"]}})";
  return Decoding("banyandb", {point, element, *WriteRequestFromJson(point),
                               *WriteRequestFromJson(element), span,
                               *WriteRequestFromJson(span)});
}

// `items` are those of a scope, in JSON.
FuzzTarget Otlp(Kind signal, const std::string& word,
                const std::string& items) {
  const std::string json = Cat(
      R"({"resource)", word,
      R"(":[{"resource":{"attributes":[{"key":"service.name","value":{"stringValue":"a"}}]},"scope)",
      word, R"(":[{"scope":{"name":"n"},)", items, "}]}]}");
  JsonTranscoder transcoder;
  WEIR_CHECK(transcoder.Parse(json).ok());
  return Decoding(Lowercase(word),
                  {json, std::string(*transcoder.Transcode(signal))});
}

// A file gives the same records whether it arrives whole or a byte at a time.
FuzzTarget SplitInput() {
  const auto run = [](std::string_view input) {
    for (const auto create : {NewJsonSplitter, NewLineProtocolSplitter}) {
      std::array<std::vector<std::string>, 2> records;
      for (const bool whole : {false, true}) {
        const auto sink = [&](std::string_view record) {
          records[whole].emplace_back(record);
          return OkStatus();
        };
        const std::unique_ptr<RecordSplitter> splitter = create();
        std::string pending;
        for (const char c : input) {
          pending += c;
          if (!whole) splitter->Split(pending, false, sink).IgnoreError();
        }
        splitter->Split(pending, true, sink).IgnoreError();
      }
      WEIR_CHECK(records[0] == records[1]);
    }
  };
  return {run,
          {"{\"a\":1}\n[\n {\"a\":[2,\"]\\\"\"]},\n 3\n]\n{\n \"a\": {}\n}\n",
           "m,t=a\\ b s=\"x\n\\\"y\",v=1 5\r\n# \"\n m s=\"z\"\n"}};
}

// A time in ISO 8601 means the same to the strict and to the lenient reader.
FuzzTarget WrittenTime() {
  const auto run = [](std::string_view input) {
    const std::optional<int64_t> strict = ParseTime(input);
    const StatusOr<int64_t> lenient =
        TimeFromStyledText(input, {.zone = absl::UTCTimeZone()});
    WEIR_CHECK(!strict || !lenient.ok() || *strict == *lenient);
  };
  return {run,
          {"2026-01-31T12:34:56.789+05:30", "2026/01/31 12:34 UTC-0330",
           "Sat, 31 Jan 26 2:05 p.m. CET", "20260131T123456Z"}};
}

}  // namespace

FuzzTargets InputTargets() {
  return {
      {"json",
       [] {
         return Decoding(
             "json",
             {R"({"t":1,"k":"a","n":1,"f":1.5,"b":true,"u":"7","at":"2024-01-01T00:00:00+01:00","raw":"YQ=="})"
              "\n"
              R"({"t":"2026020110","k":{"x":["\ud83d"]},"a":"{\"b\":\"[1]\"}"})",
              R"({"t":2.5,"k":"é","n":1e3,"f":null})",
              R"([{"t":"2024-02-29 10:00","a":{"b":["\u00e9"]},"l":[1,-2],"w":["x","y"]},{"t":1700000000000}])"});
       }},
      {"influx",
       [] {
         return Decoding(
             "influx",
             {"cpu,host=a\\ b,z=1 v=1i,w=\"x\\\"\",b=t,u=2u,f=-1.5e3 "
              "1700000000000000000\n# note\ncpu v=2\r\nm,k=a,n=3 v=1,u=2i 5"});
       }},
      {"csv",
       [] {
         return Decoding("csv",
                         {"Title\nt;K;n;f;b\n31.01.2026 2:05 PM "
                          "CET;\"a\"\"b\";1.000;1,5;yes\n",
                          "1,a,2,3.5\r\nSat Jan 31 14:05:00 2026,\xe9,,-"});
       }},
      {"mapped",
       [] {
         return Decoding(
             "mapped",
             {R"({"schema":{"fields":[{"field":"after","fields":[{"field":"f","name":"org.apache.kafka.connect.data.Decimal"}]}]},"payload":{"op":"u","before":{"n":1},"after":{"f":"AQ==","a":[{"b":[{"N":1,"x":[1]},2]}]}}})"});
       }},
      {"changes", Changes},
      {"split_input", SplitInput},
      {"time", WrittenTime},
      {"escaped_text", EscapedText},
      {"avro", [] { return Decoding("avro", {AvroFile()}); }},
      {"protobuf",
       [] {
         return Decoding("protobuf",
                         {"\x0a\x01k\x10\x03\x1d\1\1\1\1\x22\x02\x01\x02\x2a"
                          "\x02\x08\x01\x32\x02\x48\x01\x3a\x07\x0a\x01x\x12"
                          "\x02\x10\x01\x42\x03\x1a\x01y"});
       }},
      {"banyandb", BanyanDb},
      {"remote_write",
       [] { return Decoding("prometheus", RemoteWriteSeeds()); }},
      {"property",
       [] {
         const std::string json =
             R"({"id":"a","tags":[{"key":"id","value":{"int":{"value":"1"}}},{"key":"v","value":{"null":null}}],"updatedAt":"2024-01-01T00:00:00Z"})";
         return Decoding("property", {json, *WriteRequestFromJson(json, true)});
       }},
      {"otlp_logs",
       [] {
         return Otlp(
             Kind::kStream, "Logs",
             R"("logRecords":[{"timeUnixNano":"5","severityNumber":"SEVERITY_NUMBER_WARN","traceId":"0a0b","body":{"kvlistValue":{"values":[{"key":"k","value":{"arrayValue":{"values":[{"intValue":1},{"bytesValue":"YQ=="}]}}}]}}}])");
       }},
      {"otlp_spans",
       [] {
         return Otlp(
             Kind::kTrace, "Spans",
             R"("spans":[{"traceId":"0a0b","kind":2,"startTimeUnixNano":1,"endTimeUnixNano":"9","events":[{"name":"e","attributes":[{"key":"k","value":{"doubleValue":"NaN"}}]}],"links":[{"spanId":"0c"}],"status":{"code":2}}])");
       }},
      {"otlp_metrics",
       [] {
         return Otlp(
             Kind::kMeasure, "Metrics",
             R"("metrics":[{"name":"cpu","sum":{"dataPoints":[{"asInt":"3","exemplars":[{"asDouble":1}]}]}},{"name":"m","exponentialHistogram":{"dataPoints":[{"count":2,"scale":-1,"positive":{"offset":-2,"bucketCounts":[1,1]}}]}},{"name":"m","histogram":{"dataPoints":[{"bucketCounts":[1,2],"explicitBounds":[0.5]}]}},{"name":"q","summary":{"dataPoints":[{"quantileValues":[{"quantile":0.5}]}]}}])");
       }},
      {"config", [] {
         return FuzzTarget{
             [](std::string_view input) {
               ParseConfig(std::string(input), "fuzz.yaml").IgnoreError();
             },
             {Cat("data_dir: d\nmemory: 1GiB\nlog: {retention: 1d}\nlimits: "
                  "{series: 5}",
                  kConfig)}};
       }}};
}

}  // namespace weir
