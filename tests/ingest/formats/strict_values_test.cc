// Values that a decoder could only guess at: each is read by a setting, or is
// rejected with a reason that names the setting.

#include <string>
#include <utility>
#include <vector>

#include "cli/config/config.h"
#include "common/base/text.h"
#include "tests/support/source_fixture.h"

namespace weir {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class TimeSpellingTest : public SourceFixture {
 protected:
  // What a timestamp column makes of the JSON value. The row's time must agree.
  std::string Time(const std::string& json, const std::string& spelling = "",
                   const std::string& settings = "") {
    const std::string source = Cat("{path: t, ", spelling, '}');
    const std::string row = Cat(R"({"t":)", json, "}");
    Declare(Cat("format: json, columns: {v: ", source, "}, ", settings),
            "v: timestamp");
    const std::string column = Join(Read(row), " | ");
    Declare(Cat("format: json, timestamp: ", source, ", ", settings), "k: int");
    Read(row);
    // The second row takes the decoder's fast path.
    const std::vector<std::string> times = ReadOn(row);
    const std::string value = column.substr(column.starts_with("0 v=") ? 4 : 0);
    EXPECT_THAT(times, ElementsAre(value, value)) << json;
    return ParseInt(value) ? FormatTime(*ParseInt(value)) : value;
  }

  static std::string MistakeIn(const std::string& settings) {
    return Cat(
        ParseConfig(Cat("data_dir: d\nsources: [{topic: t, format: json, "
                        "group: g, stream: s, ",
                        settings,
                        "}]\ngroups: [{name: g, streams: [{name: s, "
                        "tags: {v: timestamp, n: int}}]}]"),
                    "weir.yaml")
            .status()
            .message());
  }
};

TEST_F(TimeSpellingTest, AGuessedUnitMustGiveATimeFrom1980To2100) {
  EXPECT_EQ(Time("315532800"), "1980-01-01T00:00:00Z");
  EXPECT_EQ(Time("4133980799000"), "2100-12-31T23:59:59Z");
  EXPECT_EQ(Time("0"), "1970-01-01T00:00:00Z");
  for (const char* json : {"315532799", "4133980800", "20500", "\"20500\"",
                           "46053.5", "-86400", "5097600000", "63072000000"})
    EXPECT_THAT(Time(json), HasSubstr("set the column's `unit`")) << json;
}

TEST_F(TimeSpellingTest, AColumnsUnitOverridesTheSources) {
  EXPECT_EQ(Time("20500", "unit: d", "precision: s"), "2026-02-16T00:00:00Z");
  EXPECT_EQ(Time("\"20500.25\"", "unit: days"), "2026-02-16T06:00:00Z");
  EXPECT_EQ(Time("-1", "unit: d"), "1969-12-31T00:00:00Z");
  EXPECT_EQ(Time("20500", "unit: d", "timezone: Europe/Berlin"),
            "2026-02-15T23:00:00Z");
  EXPECT_EQ(Time("5097600000", "unit: ms"), "1970-03-01T00:00:00Z");
  EXPECT_EQ(Time("63072000000", "", "precision: ms"), "1972-01-01T00:00:00Z");
  EXPECT_EQ(Time("\"2026-02-16\"", "unit: ms"), "2026-02-16T00:00:00Z");
  EXPECT_THAT(Time("1770000000", "unit: d"), HasSubstr("outside the years"));
}

TEST_F(TimeSpellingTest, ANumberIsACountAndDigitsWithTwoReadingsNeedASetting) {
  EXPECT_THAT(Time("200001011200"), HasSubstr("`unit`"));
  EXPECT_EQ(Time("200001011200", "unit: ms"), "1976-05-03T19:50:11.200Z");
  EXPECT_EQ(Time("\"200001011200\""), "2000-01-01T12:00:00Z");
  EXPECT_EQ(Time("2026020110"), "2034-03-15T07:21:50Z");
  EXPECT_THAT(Time("\"2026020110\""),
              AllOf(HasSubstr("`format`"), HasSubstr("`unit`")));
  EXPECT_EQ(Time("\"2026020110\"", "unit: s"), "2034-03-15T07:21:50Z");
}

TEST_F(TimeSpellingTest, AFormatIsTheOnlySpellingThatItsColumnTakes) {
  const std::string hourly = "format: '%Y%m%d%H'";
  EXPECT_EQ(Time("\"2026020110\"", hourly), "2026-02-01T10:00:00Z");
  EXPECT_EQ(Time("2026020110", hourly), "2026-02-01T10:00:00Z");
  EXPECT_EQ(Time("2026020110", hourly, "timezone: Asia/Tokyo"),
            "2026-02-01T01:00:00Z");
  EXPECT_EQ(Time("\"03/02/26 1:05:09.25 PM +0100\"",
                 "format: '%d/%m/%y %I:%M:%S.%f %p %z'"),
            "2026-02-03T12:05:09.250Z");
  EXPECT_EQ(Time("\"2026-02\"", "format: '%Y-%m'"), "2026-02-01T00:00:00Z");
  for (const char* json : {"1770000000", "\"2026-02-01\"", "\"2026023010\""})
    EXPECT_THAT(Time(json, hourly), HasSubstr("the column's `format`")) << json;
}

TEST_F(TimeSpellingTest, AConfigsMistakesAreNamed) {
  for (const auto& [settings, words] :
       {std::pair("timestamp: {path: t, format: yyyyMMddHH}", "%Y%m%d%H"),
        {"timestamp: {path: t, format: '%H:%M'}", "does not give a date"},
        {"timestamp: {path: t, format: '%F %T %Z'}", "`timezone`"},
        {"timestamp: {unit: s}", "`path` is missing"},
        {"columns: {v: {unit: s, format: '%F'}}", "not both"},
        {"columns: {v: {unit: weeks}}", "cannot be"},
        {"columns: {n: {unit: s}}", "is for a timestamp column"}})
    EXPECT_THAT(MistakeIn(settings), HasSubstr(words));
}

using StrictValuesTest = SourceFixture;

std::string Insertion(const std::string& row) {
  return Cat(R"({"op":"c","ts_ms":5000,"after":)", row, '}');
}

TEST_F(StrictValuesTest, ADebeziumTimeWithoutASchemaNeedsItsUnit) {
  Declare("format: json, envelope: debezium", "day: timestamp, at: timestamp");
  // The last is 15 January 1970 in milliseconds, and 2008 in seconds.
  for (const char* row :
       {R"({"day":20500})", R"({"at":5097600000})", R"({"at":1209600000})"})
    EXPECT_THAT(Read(Insertion(row)), IsRejected("`unit`")) << row;
  Declare(
      "format: json, envelope: debezium, columns: {day: {unit: d}, at: {unit: "
      "ms}}",
      "day: timestamp, at: timestamp");
  EXPECT_THAT(Read(Insertion(R"({"day":2,"at":1209600000})")),
              ElementsAre("0 at=1209600000000000 day=172800000000000"));
}

TEST_F(StrictValuesTest, NoSettingOverridesTheUnitOfASchemaOrAnEnvelope) {
  Declare(
      "format: json, envelope: debezium, precision: s, timestamp: $ts_ms, "
      "columns: {day: {unit: ms}, sent: {path: $ts_ms, unit: us}}",
      "day: timestamp, sent: timestamp");
  EXPECT_THAT(
      Read(Cat(
          R"({"schema":{"fields":[{"field":"after","fields":[{"field":"day","name":"io.debezium.time.Date"}]}]},"payload":)",
          Insertion(R"({"day":2})"), '}')),
      ElementsAre("5000000000 day=172800000000000 sent=5000000000"));
}

TEST_F(StrictValuesTest, AFilterReadsATimeAsItsColumnDoes) {
  Declare(
      "format: json, columns: {v: {unit: d}}, filter: {v: {gt: 1970-01-05}}",
      "v: timestamp");
  EXPECT_THAT(Read(R"({"v":3}{"v":10})"), ElementsAre("0 v=864000000000000"));
  Declare("format: json, filter: {other: {gt: 1970-01-05}}", "v: int");
  EXPECT_THAT(Read(R"({"other":10})"), IsRejected("`unit`"));
}

TEST(LineProtocolTimeTest, ATimeBefore1980NeedsThePrecision) {
  TestNode node("sources: [{topic: t, format: influx, group: g}]");
  // The second line of each kind takes the decoder's fast path.
  node.Send("t",
            "m v=1i 1770000000\nm v=2i 1770000000000000000\nm v=3i "
            "1770000000000000\nm v=4i -5");
  EXPECT_THAT(node.RowsOf("m"), ElementsAre("1770000000000000000 v=2"));
  const auto names_it = HasSubstr("set the source's `precision`");
  EXPECT_THAT(node.DeadLetters(), ElementsAre(names_it, names_it, names_it));
}

TEST_F(StrictValuesTest, APointAmongSemicolonsMayMarkThousands) {
  Declare("format: csv", "k: string, v: float");
  EXPECT_THAT(Read("k;v\na;1.234"), IsRejected("`decimal`"));
  EXPECT_THAT(Read("k;v\na;1.25"), ElementsAre("0 k=a v=1.25"));
  EXPECT_THAT(Read("k,v\na,1.234"), ElementsAre("0 k=a v=1.234"));
  Declare("format: csv, learn: true", "k: string, j: string");
  EXPECT_THAT(Read("k;j;v\na;b;1.234"), IsRejected("`decimal`"));
  Declare("format: csv, decimal: point", "k: string, v: float");
  EXPECT_THAT(Read("k;v\na;1.234"), ElementsAre("0 k=a v=1.234"));
}

TEST_F(StrictValuesTest, BytesBecomeTextByTheSourcesEncodingAlone) {
  // In Windows-1252 these bytes would be Plzeò.
  const std::string pilsen = "Plze\xF2";
  for (const auto& [format, record] :
       {std::pair("json", Cat(R"({"k":")", pilsen, "\"}")),
        {"csv", Cat("k,j\n", pilsen, ',')}}) {
    Declare(Cat("format: ", format), "k: string, j: string");
    EXPECT_THAT(Read(record), IsRejected("`encoding`"));
    Declare(Cat("format: ", format, ", encoding: windows-1250"),
            "k: string, j: string");
    EXPECT_THAT(Read(record), ElementsAre("0 k=Plzeň"));
  }
  Declare("format: csv", "k: string, j: string, größe: int");
  EXPECT_THAT(Read("k,j,gr\xF6\xDF\x65\na,b,1"), IsRejected("`encoding`"));
  // These two bytes are valid UTF-8 by chance.
  Declare("format: json, encoding: windows-1251", "k: string");
  EXPECT_THAT(Read("{\"k\":\"\xCD\xB3\"}"), ElementsAre("0 k=Ні"));
  EXPECT_THAT(Read("\xEF\xBB\xBF{\"k\":\"Ні\"}"), ElementsAre("0 k=Ні"));
}

TEST_F(StrictValuesTest, ADecimalWithoutASchemaIsReadIfItHasItsScale) {
  Declare("format: json, envelope: debezium", "n: float, s: string");
  EXPECT_THAT(
      Read(Insertion(
          R"({"n":{"scale":1,"value":"Fg=="},"s":{ "scale": 2, "value": "/wY=" }})")),
      ElementsAre("0 n=2.2 s=-2.50"));
  EXPECT_THAT(Read(Insertion(R"({"n":"AQID"})")),
              IsRejected("decimal.handling.mode"));
  Declare("format: json", "n: float");
  EXPECT_THAT(Read(R"({"n":"AxY="})"), IsRejected("decimal.handling.mode"));
  EXPECT_THAT(Read(R"({"n":{"scale":1,"value":"Fg=="}})"),
              IsRejected("found an object"));
}

TEST_F(StrictValuesTest, HalfASurrogatePairIsTheReplacementCharacter) {
  Declare("format: json", "m: string");
  EXPECT_THAT(Read(R"({"m":"a\ud83d","\ud800":1})"),
              ElementsAre("0 m=a\uFFFD"));
  EXPECT_THAT(Read(R"({"m":"\uDE00\ud83d\ud83d\ude00\\ud83d"})"),
              ElementsAre("0 m=\uFFFD\uFFFD😀\\ud83d"));
}

TEST_F(StrictValuesTest, APathLeadsIntoAStringThatHoldsJson) {
  Declare("format: json, columns: {user: d.user, n: d.in.n, first: e.0}",
          "user: string, n: int, first: string, d: string", "entity: [user]");
  const std::string detail = R"({"user": "ann", "in": "{\"n\":3}"})";
  EXPECT_THAT(Read(Cat(R"({"d":)", JsonString(detail), R"(,"e":"[\"x\"]"})")),
              ElementsAre(Cat("0 d=", detail, " first=x n=3 user=ann")));
  // Rows that were alike so far must not keep the string from being opened.
  Read(R"({"d":null,"e":""})");
  ReadOn(R"({"d":"[INFO] up","e":""})");
  EXPECT_THAT(ReadOn(R"({"d":null,"e":"[7]"})"),
              ElementsAre("0", "0 d=[INFO] up", "0 first=7"));
  EXPECT_THAT(Read(R"({"d":"{\"user\":ann}"})"), IsRejected("invalid JSON"));

  Declare("format: csv, columns: {n: d.n}", "k: string, n: int");
  EXPECT_THAT(Read("k,d\na,\"{\"\"n\"\":3}\""), ElementsAre("0 k=a n=3"));
  Declare("format: json, each: items", "n: int");
  EXPECT_THAT(Read(R"({"items":"[{\"n\":1},{\"n\":2}]"})"),
              ElementsAre("0 n=1", "0 n=2"));
}

TEST_F(StrictValuesTest, AStringColumnTakesTheJsonTextOfAnObjectOrArray) {
  Declare("format: json, columns: {uri: v.uri}", "v: string, uri: string");
  Read(R"({"v":"x"})");
  ReadOn(R"({"v":[ "a b", {"c":1.50} ]})");
  ReadOn(R"({"V":{}})");
  EXPECT_THAT(ReadOn(R"({"v":{"uri": "y}", "more":[null]}})"),
              ElementsAre(R"(0 uri=y} v={"uri":"y}","more":[null]})",
                          R"(0 v=["a b",{"c":1.50}])", "0 v=x", "0 v={}"));
  EXPECT_THAT(Progress().unmapped.counts, IsEmpty());
  Declare("format: json, each: items", "v: string");
  EXPECT_THAT(Read(R"({"items":[{"v":{"a":1}},{"v":[2]}]})"),
              ElementsAre("0 v=[2]", R"(0 v={"a":1})"));
}

}  // namespace
}  // namespace weir
