#include <cstdint>
#include <filesystem>
#include <fstream>
#include <optional>
#include <string>
#include <string_view>

#include "common/base/hash.h"
#include "common/base/wire_writer.h"
#include "ingest/formats/protobuf/proto_schema.h"
#include "tests/support/source_fixture.h"

namespace weir {
namespace {

using testing::ElementsAre;

class SchemaDecoderTest : public SourceFixture {
 protected:
  ~SchemaDecoderTest() override { std::filesystem::remove(path_); }

  // `fields` are those of a record in the namespace "shop".
  void DeclareAvro(std::string_view fields, const std::string& tags,
                   std::string_view settings = "") {
    DeclareFile(
        ".avsc", Cat("format: avro, framing: none", settings),
        Cat(R"({"type":"record","name":"shop.Row","fields":[)", fields, "]}"),
        tags);
  }
  void DeclareProtobuf(std::string_view text, const std::string& tags) {
    DeclareFile(".proto", "format: protobuf", text, tags);
  }

 private:
  void DeclareFile(std::string_view extension, const std::string& settings,
                   std::string_view text, const std::string& tags) {
    path_ = Cat(stem_, extension);
    std::ofstream(path_) << text;
    Declare(Cat(settings, ", schema: '", path_, "'"), tags);
  }

  const std::string stem_ = Cat(testing::TempDir(), "weir-schema-", RandomId());
  std::string path_ = stem_;
};

// In Avro's encoding.
std::string Long(int64_t number) {
  std::string bytes;
  PutSigned(bytes, number);
  return bytes;
}

TEST_F(SchemaDecoderTest, AnAvroNameWithADotIsAFullName) {
  DeclareAvro(R"(
      {"name":"a","type":{"type":"enum","name":"geo.Kind","symbols":["OUT"]}},
      {"name":"b","type":{"type":"enum","name":"shop.geo.Kind",
                          "symbols":["IN"]}},
      {"name":"c","type":"geo.Kind"})",
              "a: string, b: string, c: string");
  EXPECT_THAT(Read(Long(0) + Long(0) + Long(0)),
              ElementsAre("0 a=OUT b=IN c=OUT"));
}

TEST_F(SchemaDecoderTest, AStringColumnTakesAnAvroRecordAsJsonText) {
  DeclareAvro(R"(
      {"name":"v","type":{"type":"record","name":"V","fields":[
        {"name":"a","type":{"type":"array","items":["null","long"]}},
        {"name":"m","type":{"type":"map","values":"string"}},
        {"name":"d","type":{"type":"int","logicalType":"date"}}]}},
      {"name":"n","type":"long"})",
              "v: string, n: int");
  EXPECT_THAT(
      Read(Cat(Long(2), Long(0), Long(1), Long(7), Long(0), Long(1), Long(1),
               'k', Long(1), '"', Long(0), Long(1), Long(5))),
      ElementsAre(R"(0 n=5 v={"a":[null,7],"m":{"k":"\""},"d":"1970-01-02"})"));
}

TEST_F(SchemaDecoderTest, AStringColumnTakesAProtobufMessageAsJsonText) {
  DeclareProtobuf(R"(
      syntax = "proto3";
      message Row {
        message V { map<string, bool> m = 1; string s = 2; V next = 3; }
        V v = 1;
        repeated int32 list = 2;
      })",
                  "v: string, list: string");
  EXPECT_THAT(
      Read("\x0a\x07\x0a\x05\x0a\x01k\x10\x01\x12\x02\x03\x04"),
      ElementsAre(R"(0 list=[3,4] v={"m":{"k":true},"s":"","next":null})"));
}

TEST_F(SchemaDecoderTest, AvroLongsOfEveryLengthAreReadAndPassedOver) {
  DeclareAvro(R"(
      {"name":"a","type":"long"},
      {"name":"inner","type":{"type":"record","name":"Inner","fields":[
          {"name":"x","type":"long"}, {"name":"y","type":"boolean"},
          {"name":"z","type":"string"}]}},
      {"name":"b","type":"long"})",
              "a: int, b: int");
  for (int bits = 0; bits < 63; ++bits) {
    const int64_t power = int64_t{1} << bits;
    for (const int64_t number : {power - 1, power, -power, -power - 1}) {
      EXPECT_THAT(
          Read(Cat(Long(number), Long(number), '\1', Long(2), "hi",
                   Long(number))),
          ElementsAre(testing::EndsWith(Cat(" a=", number, " b=", number))));
    }
  }
}

TEST(ProtoSchemaTest, IndexesCountOnlyTheMessagesThatATextSpellsOut) {
  const auto first_nested = [](std::string_view map) {
    const auto schema = Must(ProtoSchema::Parse(
        "a.proto",
        Cat(R"(syntax = "proto3"; message A { )", map, " message B {} }"),
        [](const std::string&) { return std::nullopt; }));
    return schema->top()[0]->nested[0]->name;
  };
  EXPECT_EQ(first_nested("map<string, string> tags = 1;"), "A.B");
  EXPECT_EQ(first_nested(R"(repeated TagsEntry tags = 1;
      message TagsEntry {
        option map_entry = true; string key = 1; string value = 2;
      })"),
            "A.TagsEntry");
}

TEST_F(SchemaDecoderTest, AProto2DefaultReadsAsIfItWereSent) {
  DeclareProtobuf(R"(syntax = "proto2";
      enum Kind { NEW = 1; USED = 2; }
      message Row {
        optional int32 n = 1;
        optional bytes raw = 2 [default = "a'bc"];
        optional Kind kind = 3 [default = USED];
        optional Kind word = 4 [default = USED];
        optional sint32 low = 5 [default = -3];
        optional float real = 6 [default = 19.99];
        optional bool set = 7 [default = true];
      })",
                  "n: int, raw: string, kind: int, word: string, low: int, "
                  "real: float, set: bool");
  std::string row;
  PutVarintField(row, 1, 7);
  EXPECT_THAT(
      Read(row),
      ElementsAre(
          "0 kind=2 low=-3 n=7 raw=a'bc real=19.99 set=true word=USED"));
}

TEST_F(SchemaDecoderTest, AStringColumnTakesTheTimesOfAnyYear) {
  constexpr int64_t kYear10000 = 253'402'300'800;
  constexpr int64_t kYear1 = -62'135'596'800;
  const std::string fields = R"(
      {"name":"day","type":{"type":"int","logicalType":"date"}},
      {"name":"at","type":{"type":"long","logicalType":"timestamp-millis"}})";
  const std::string avro = Long(kYear10000 / 86400 - 1) + Long(kYear1 * 1000);
  DeclareAvro(fields, "day: string, at: string");
  EXPECT_THAT(Read(avro),
              ElementsAre("0 at=0001-01-01T00:00:00Z day=9999-12-31"));
  DeclareAvro(fields, "day: timestamp");
  EXPECT_THAT(Read(avro), IsRejected("outside the years"));

  const std::string text = R"(syntax = "proto3";
      import "google/protobuf/timestamp.proto";
      message Row { google.protobuf.Timestamp at = 1; })";
  std::string time;
  PutVarintField(time, 1, kYear10000 - 1);
  PutVarintField(time, 2, 999'999'999);
  std::string row;
  PutSizedField(row, 1, time);
  DeclareProtobuf(text, "at: string");
  EXPECT_THAT(Read(row), ElementsAre("0 at=9999-12-31T23:59:59.999999999Z"));
  // Such a column holds nanoseconds.
  DeclareProtobuf(text, "at: int");
  EXPECT_THAT(Read(row), IsRejected("\"at\""));
}

TEST_F(SchemaDecoderTest, ATimeOfDayCountsFromMidnight) {
  DeclareAvro(R"(
      {"name":"day","type":{"type":"int","logicalType":"date"}},
      {"name":"clock","type":{"type":"int","logicalType":"time-millis"}},
      {"name":"span","type":{"type":"long",
                             "connect.name":"io.debezium.time.MicroTime"}})",
              "clock: string, count: int, span: string",
              ", timestamp: [day, clock], columns: {count: clock}");
  EXPECT_THAT(Read(Long(1) + Long(123456) + Long(-100 * kHour / kMicrosecond)),
              ElementsAre("86523456000000 clock=00:02:03.456 count=123456 "
                          "span=-100:00:00"));

  DeclareProtobuf(R"(syntax = "proto3";
      import "google/type/timeofday.proto";
      message Row { google.type.TimeOfDay clock = 1; })",
                  "clock: string");
  std::string clock;
  PutVarintField(clock, 1, 14);
  PutVarintField(clock, 2, 5);
  PutVarintField(clock, 4, 1000);
  std::string row;
  PutSizedField(row, 1, clock);
  EXPECT_THAT(Read(row), ElementsAre("0 clock=14:05:00.000001"));
}

TEST_F(SchemaDecoderTest, ADecimalMayBringItsScale) {
  // -1234.
  const std::string digits = Long(2) + "\xfb\x2e";
  DeclareAvro(R"(
      {"name":"a","type":{"type":"bytes","logicalType":"big-decimal"}},
      {"name":"b","type":["null",{"type":"record",
          "name":"VariableScaleDecimal","namespace":"io.debezium.data",
          "fields":[{"name":"scale","type":"int"},
                    {"name":"value","type":"bytes"}]}]},
      {"name":"c","type":"io.debezium.data.VariableScaleDecimal"})",
              "a: string, b: float, c: int");
  EXPECT_THAT(Read(Cat(Long(4), digits, Long(3), Long(1), Long(2), digits,
                       Long(-1), digits)),
              ElementsAre("0 a=-1.234 b=-12.34 c=-12340"));

  Declare("format: json, envelope: debezium", "b: float, l: int_array");
  const std::string name = R"("name":"io.debezium.data.VariableScaleDecimal")";
  EXPECT_THAT(Read(Cat(R"({"schema":{"fields":[{"field":"after","fields":[)",
                       R"({"field":"b",)", name, R"(},{"field":"l","items":{)",
                       name, R"(}}]}]},"payload":{"op":"c","after":{)",
                       R"("b":{"scale":2,"value":"+y4="},)",
                       R"("l":[{"value":"+y4=","scale":0}]}}})")),
              ElementsAre("0 b=-12.34 l=[-1234]"));
}

}  // namespace
}  // namespace weir
