// Input as people and their programs save it gives the rows of the clean form.

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "common/base/text.h"
#include "storage/model/json_text.h"
#include "tests/support/source_fixture.h"

namespace weir {
namespace {

using testing::ElementsAre;
using testing::ElementsAreArray;

std::string Utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text)
    PutFixed<uint16_t>(bytes, big_endian ? __builtin_bswap16(unit) : unit);
  return bytes;
}

// The parameter is the format.
class WrittenValueTest : public SourceFixture,
                         public testing::WithParamInterface<std::string> {
 protected:
  // What a column of that type makes of the text: a value, "null" or a
  // rejection.
  std::string Value(const std::string& type, const std::string& text,
                    const std::string& settings = "") {
    Declare(Cat("format: ", GetParam(), ", ", settings),
            Cat("k: string, v: ", type));
    const std::vector<std::string> lines = Read(
        GetParam() == "json" ? Cat(R"({"k":"a","v":)", JsonString(text), '}')
                             : Cat("k|v\na|", text));
    if (lines.size() != 1) return Join(lines, " | ");
    return lines[0] == "0 k=a"
               ? "null"
               : lines[0].substr(lines[0].starts_with("0 k=a v=") ? 8 : 0);
  }
  std::string Time(const std::string& text, const std::string& settings = "") {
    const std::string value = Value("timestamp", text, settings);
    return ParseInt(value) ? FormatTime(*ParseInt(value)) : value;
  }
};
INSTANTIATE_TEST_SUITE_P(, WrittenValueTest, testing::Values("json", "csv"));

TEST_P(WrittenValueTest, NumbersInAnySpellingGiveTheSameValue) {
  for (const char* text :
       {"1234567", " 1234567 ", "+1234567", "1234567.0", "1234567,0",
        "1.234567e6", "1,234,567", "1.234.567", "1 234 567",
        "1\u00a0234\u202f567", "1'234'567", "12,34,567", "１２３４５６７"})
    EXPECT_EQ(Value("int", text), "1234567") << text;
  for (const char* text :
       {"-1234.5", "-1234,5", "-1,234.50", "-1.234,5", "−1 234,5", "-1,2345E3"})
    EXPECT_EQ(Value("float", text), "-1234.5") << text;
  EXPECT_EQ(Value("float", "0,125"), "0.125");
  EXPECT_EQ(Value("float", "1.234"), "1.234");
  for (const char* text : {"1,23,4", "12 34", "1.2.3", "5 kg", "$5", "5%",
                           "#DIV/0!", "1,5.5", "0x10"})
    EXPECT_THAT(Value("float", text), testing::EndsWith("is not a number"))
        << text;
}

TEST_P(WrittenValueTest, AMarkOfEitherKindNeedsTheSetting) {
  EXPECT_EQ(
      Value("float", "1,234"),
      R"(! "v": "1,234" may mean 1234 or 1.234; set the source's `decimal` to point or comma)");
  EXPECT_THAT(Value("int", "1.000"), testing::HasSubstr("`decimal`"));
  EXPECT_EQ(Value("float", "1,234", "decimal: point"), "1234");
  EXPECT_EQ(Value("float", "1,234", "decimal: comma"), "1.234");
  EXPECT_EQ(Value("float", "1.234", "decimal: ','"), "1234");
  EXPECT_EQ(Value("int", "1.000", "decimal: point"), "1");
  EXPECT_THAT(Value("float", "1.5", "decimal: comma"),
              testing::HasSubstr("with a decimal comma"));
}

TEST_P(WrittenValueTest, BooleansAndNullsHaveManySpellings) {
  for (const char* text : {"true", "TRUE", "True", "t", "yes", "Y", "on", "1",
                           "1.0", "WAHR", "vrai"})
    EXPECT_EQ(Value("bool", text), "true") << text;
  for (const char* text : {"false", "FALSE", "f", "No", "OFF", "0", "falsch"})
    EXPECT_EQ(Value("bool", text), "false") << text;
  for (const char* type : {"int", "float", "bool", "timestamp"}) {
    for (const char* text : {"", " ", "null", "NULL", "None", "nil", "N/A",
                             "#N/A", "NA", "\\N", "-"})
      EXPECT_EQ(Value(type, text), "null") << type << ' ' << text;
  }
  EXPECT_EQ(Value("int", "NaN"), "null");
  // Namibia, and a kind of damage.
  EXPECT_EQ(Value("string", "NA"), "NA");
  EXPECT_EQ(Value("string", "None"), "None");
  EXPECT_EQ(Value("string", "None", "nulls: [None, -999]"), "null");
  EXPECT_EQ(Value("int", "-999", "nulls: [None, -999]"), "null");
  EXPECT_EQ(Value("float", "-999.00", "nulls: [None, -999]"), "null");
}

TEST_P(WrittenValueTest, TimesInAnySpellingGiveTheSameMoment) {
  for (const char* text : {"2026-01-31T14:05:00Z",
                           "2026-01-31 14:05",
                           "2026-01-31T15:05:00+01:00",
                           "2026-01-31 09:05:00 -0500",
                           "2026-01-31 15:05:00 CET",
                           "2026-01-31 14:05:00 +0000 UTC",
                           "2026-01-31T15:05+01:00[Europe/Paris]",
                           "2026/1/31 14:05",
                           "31.01.2026 14:05",
                           "31/01/2026 14:05:00",
                           "1/31/2026 2:05 PM",
                           "01-31-2026 02:05:00 p.m.",
                           "31 Jan 2026 14:05",
                           "January 31st, 2026 at 2:05 pm",
                           "31-Jan-26 14:05",
                           "Sat, 31 Jan 2026 14:05:00 GMT",
                           "31/Jan/2026:15:05:00 +0100",
                           "Sat Jan 31 14:05:00 UTC 2026",
                           "Sat Jan 31 15:05:00 +0100 2026",
                           "20260131T140500Z",
                           "20260131140500",
                           "202601311405",
                           "1769868300",
                           "1769868300.0",
                           "1769868300000",
                           "1769868300000000",
                           "1769868300000000000",
                           "1.7698683e9"})
    EXPECT_EQ(Time(text), "2026-01-31T14:05:00Z") << text;
  EXPECT_EQ(Time("20260131"), "2026-01-31T00:00:00Z");
  EXPECT_EQ(Time("1/31/2026 12:05 AM"), "2026-01-31T00:05:00Z");
  EXPECT_EQ(Time("31.01.2026 14:05:00,25"), "2026-01-31T14:05:00.250Z");
  for (const char* text : {"2026-02-30", "31/31/2026", "14:05",
                           "2026-01-31 25:00", "2026-01", "soon", "1/2/3"})
    EXPECT_THAT(Time(text), testing::StartsWith("! ")) << text;
}

TEST_P(WrittenValueTest, ATimeWithTwoReadingsNeedsTheSetting) {
  EXPECT_EQ(
      Time("01/02/2026"),
      R"(! "v": "01/02/2026" may have the day or the month first; set the source's `date_order` to dmy or mdy)");
  EXPECT_EQ(Time("01/02/2026", "date_order: dmy"), "2026-02-01T00:00:00Z");
  EXPECT_EQ(Time("01/02/2026", "date_order: MDY"), "2026-01-02T00:00:00Z");
  EXPECT_THAT(Time("25/02/2026", "date_order: mdy"),
              testing::HasSubstr("no day of the calendar"));
  EXPECT_THAT(Time("26/01/31"), testing::HasSubstr("`date_order`"));
  EXPECT_EQ(Time("26/01/31", "date_order: ymd"), "2026-01-31T00:00:00Z");
  EXPECT_THAT(Time("2026-01-31 08:05 CST"), testing::HasSubstr("`timezone`"));
  EXPECT_EQ(Time("2026-01-31 08:05 CST", "timezone: America/Chicago"),
            "2026-01-31T14:05:00Z");
}

TEST_P(WrittenValueTest, TheZoneAppliesToTimesThatNameNone) {
  const std::string berlin = "timezone: Europe/Berlin";
  EXPECT_EQ(Time("2026-01-31 15:05", berlin), "2026-01-31T14:05:00Z");
  EXPECT_EQ(Time("2026-07-31 15:05:00.5", berlin), "2026-07-31T13:05:00.500Z");
  EXPECT_EQ(Time("2026-01-31T15:05:00Z", berlin), "2026-01-31T15:05:00Z");
  EXPECT_EQ(Time("1769868300", berlin), "2026-01-31T14:05:00Z");
  EXPECT_EQ(Time("2026-10-25 02:30", berlin), "2026-10-25T00:30:00Z");
  EXPECT_EQ(Time("2026-10-25 02:30 CET", berlin), "2026-10-25T01:30:00Z");
  EXPECT_EQ(Time("2026-01-31 19:35", "timezone: '+05:30'"),
            "2026-01-31T14:05:00Z");
}

class SavedRecordTest : public SourceFixture {
 protected:
  void Use(const std::string& settings) {
    Declare(settings + ", timestamp: time, precision: s",
            "city: string, unit_price: float, ok: bool", "entity: [city]");
  }

  const std::vector<std::string> rows_ = {
      "1000000000 city=Köln ok=true unit_price=1.5",
      "2000000000 city=Oslo ok=false"};
};

// NOLINTBEGIN(bugprone-suspicious-missing-comma): long records are split.
TEST_F(SavedRecordTest, JsonGivesTheSameRowsHoweverItWasSaved) {
  Use("format: json");
  const std::u16string wide =
      uR"({"time":1,"city":"Köln","unit_price":1.5,"ok":true} {"time":2,"city":"Oslo","ok":false})";
  for (
      const std::string& record : std::vector<std::string>{
          Cat("\xEF\xBB\xBF{\"time\":1,\"city\":\"Köln\",\"unit_price\":1.5,"
              "\"ok\":"
              "true}\r\n\r\n{\"time\":2,\"city\":\"Oslo\",\"ok\":false}\r\n"),
          "{\"time\":1,\"city\":\"Köln\",\"unit_price\":1.5,\"ok\":true}\r{"
          "\"time\":2,\"city\":\"Oslo\",\"ok\":false}",
          "[\n {\n  \"time\": 1.0,\n  \"city\": \"Köln\",\n  \"unit_price\": "
          "\"1,5\",\n  \"ok\": True\n },\n {\"time\": \"2\", \"city\": "
          "\"Oslo\", \"unit_price\": None, \"ok\": FALSE}\n]",
          R"({"Time":1," CITY ":"Köln","Unit Price":1.5,"OK":1} {"TIME":2,"City":"Oslo","unitPrice":"n/a","Ok":"no"})",
          Utf16(u"\uFEFF" + wide, false), Utf16(u"\uFEFF" + wide, true),
          Utf16(wide, false), Utf16(wide, true)})
    EXPECT_THAT(Read(record), ElementsAreArray(rows_)) << record;
}

TEST_F(SavedRecordTest, CsvGivesTheSameRowsHoweverItWasSaved) {
  for (const char* settings :
       {"format: csv", "format: csv, header: [time, city, unit_price, ok]"}) {
    Use(settings);
    for (const std::string& record : std::vector<std::string>{
             "time,city,unit_price,ok\n1,Köln,1.5,true\n2,Oslo,,false",
             Cat("\xEF\xBB\xBFtime,city,unit_price,ok\r\n\r\n1,Köln,1.5,"
                 "true\r\n,,,"
                 "\r\n2,Oslo,,false\r\n\r\n"),
             "time,city,unit_price,ok\r1,Köln,1.5,true\r2,Oslo,NULL,false\r",
             "time;city;unit_price;ok;\n1;Köln;1,5;WAHR;\n2;Oslo;;FALSCH;\n",
             "time\tcity\tunit_price\tok\n1\tKöln\t1.5\t1\n2\tOslo\t\\N\t0\n",
             "sep=|\ntime|city|unit_price|ok\n1|Köln|1.5|y\n2|Oslo|-|n\n",
             "\"time\",\"city\",\"unit_price\",\"ok\"\n\"1.0\",\"Köln\",\"1,"
             "5\",\"true\"\n\"2\",\"Oslo\",\"\",\"false\"",
             " OK , Unit Price,CITY,note,Time\ntrue , 1.5 , Köln "
             ",\"a,\n\"\"b\"\"\",1\nfalse,N/A,Oslo,,2",
             "Prices by city,,,\nExported: "
             "2026-01-31\n\ntime,city,unit_price,ok\n1,Köln,1.5,true\n2,Oslo,,"
             "false",
             "time,city,unit_price,ok\n1,Köln,1.5,true\ncity,time,ok\nOslo,2,"
             "false",
             Utf16(u"\uFEFFtime\tcity\tunit_price\tok\r\n1\tKöln\t1."
                   u"5\ttrue\r\n2\tOslo\t\tfalse\r\n",
                   false)})
      EXPECT_THAT(Read(record), ElementsAreArray(rows_)) << settings << '\n'
                                                         << record;
  }
}

// NOLINTEND(bugprone-suspicious-missing-comma)

TEST_F(SavedRecordTest, RowsWithoutAHeaderNeedTheConfigs) {
  Use("format: csv");
  EXPECT_THAT(Read("1,Köln,1.5,true"), IsRejected("the source's `header`"));
  Use("format: csv, header: [time, city, unit_price, ok]");
  EXPECT_THAT(Read("1,Köln,1.5,true\n2,Oslo,,false"), ElementsAreArray(rows_));
  Read("Time;City;Unit Price;OK");
  ReadOn("1;Köln;1,5;true");
  EXPECT_THAT(ReadOn("2\tOslo\t\tfalse"), ElementsAreArray(rows_));
  EXPECT_THAT(Read("time,ok,unit_price,city"),
              IsRejected("this header differs"));
  EXPECT_THAT(Read("1,5;a,b;2,5;true"), IsRejected("`delimiter`"));
}

TEST_F(SavedRecordTest, ABrokenCsvRowSparesItsNeighbours) {
  Use("format: csv");
  for (const auto& [row, reason] :
       {std::pair("3,\"Bern,1,true", "is not closed"),
        {"3,\"Be\"rn,1,true", "closing quote"},
        {"3,Bern,1,5,true", "has 5 cells"},
        {"3,Bern", "has 2 cells"},
        {"Total,,1.5,", "is not a time"}}) {
    EXPECT_THAT(Read(Cat("time,city,unit_price,ok\n1,Köln,1.5,true\n", row,
                         "\n2,Oslo,,false")),
                ElementsAre(rows_[0], rows_[1], testing::HasSubstr(reason)));
  }
  EXPECT_THAT(Read("time,city,city\n1,a,b"), IsRejected("twice"));
}

TEST_F(SavedRecordTest, TheRestOfARecordSettlesADoubtfulMark) {
  Use("format: csv");
  EXPECT_THAT(
      Read("time;unit_price\n1;1.234\n2;0,5"),
      ElementsAre("1000000000 unit_price=1234", "2000000000 unit_price=0.5"));
  EXPECT_THAT(
      Read("time;unit_price\n1;1,234\n2;0.5"),
      ElementsAre("1000000000 unit_price=1234", "2000000000 unit_price=0.5"));
}

TEST_F(SavedRecordTest, OtherScriptsNeedTheirEncodingNamed) {
  const std::string moscow = "\xCC\xEE\xF1\xEA\xE2\xE0";
  for (const auto& [format, record] :
       {std::pair("json", Cat(R"({"time":0,"city":")", moscow, "\"}")),
        {"csv", "time,city\n0," + moscow}}) {
    Use(Cat("format: ", format));
    EXPECT_THAT(Read(record), IsRejected("`encoding`"));
    Use(Cat("format: ", format, ", encoding: windows-1251"));
    EXPECT_THAT(Read(record), ElementsAre("0 city=Москва"));
  }
}

TEST_F(SavedRecordTest, TheExactNameWinsWhereverItStands) {
  Use("format: json");
  Read(R"({"time":0,"City":"a"})");
  ReadOn(R"({"time":0,"City":"b"})");
  ReadOn(R"({"time":0,"city":"c","City":"x"})");
  ReadOn(R"({"time":0,"city":null,"City":"x"})");
  EXPECT_THAT(ReadOn(R"({"time":0,"City":"x","city":"d","_city":"x"})"),
              ElementsAre("0", "0 city=a", "0 city=b", "0 city=c", "0 city=d"));
}

}  // namespace
}  // namespace weir
