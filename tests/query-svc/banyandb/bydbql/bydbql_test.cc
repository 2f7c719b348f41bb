#include "compute/sql/limits.h"
#include "google/protobuf/text_format.h"
#include "tests/support/matchers.h"
#include "tests/support/queries.h"

namespace weir {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Lines = std::vector<std::string>;

class BydbQlTest : public testing::Test {
 protected:
  BydbQlTest() {
    for (
        const char* row :
        {R"({"t":"2024-01-01T00:00:00Z","host":"a","http.path":"/x y","status":200,"hits":1,"load":0.5,"ok":true})",
         R"({"t":"2024-01-01T00:00:30Z","host":"b","http.path":"it's","status":500,"hits":4,"load":1.5,"ok":false})",
         R"({"t":"2024-01-01T00:01:00Z","host":"a","status":200,"hits":2})",
         R"({"t":"2024-01-01T00:01:30Z","host":"7","http.path":"/x","status":200,"hits":9,"load":-2})"}) {
      node_.Send("cpu", row);
      node_.Send("log", row);
    }
  }

  Lines Table(const std::string& query) { return TableOf(node_, query); }
  std::string Error(const std::string& query) { return Table(query).at(0); }

  // The hits of the points that the rest of a statement picks.
  std::string Hits(const std::string& rest) {
    const Lines lines = Table("SELECT hits, time FROM cpu " + rest);
    std::string hits;
    for (size_t i = 1; i < lines.size(); ++i) hits += lines[i][0];
    return lines[0] == "hits,time" ? hits : lines[0];
  }

  StatusOr<bydbql::QueryResponse> Ask(const std::string& query,
                                      const std::string& more = "") {
    bydbql::QueryRequest request;
    EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(more, &request));
    request.set_query(query);
    return AskBydbQl(node_, request);
  }

  TestNode node_{R"(
sources:
- {topic: cpu, format: json, group: g, measure: cpu, timestamp: t}
- {topic: log, format: json, group: s, stream: log, timestamp: t, precision: s}
- {topic: lines, format: influx, group: g, precision: ns}
groups:
- name: g
  measures:
  - {name: cpu, entity: [host], tags: {host: string, http.path: string}, fields: {status: int, hits: int, load: float}, index: {http.path: inverted}}
  topn: [{name: busy, measure: cpu, field: hits, by: [host], per: [http.path], reduce: sum}]
- name: s
  streams: [{name: log, entity: [host], tags: {host: string, status: int, hits: int, ok: bool, t: timestamp}}])"};
};

TEST_F(BydbQlTest, AStarGivesTheTimeThenTagsAndFields) {
  EXPECT_THAT(Table("SELECT * FROM MEASURE cpu IN g LIMIT 1 OFFSET 2"),
              ElementsAre("time,host,http.path,status,hits,load",
                          "2024-01-01T00:01:00Z,a,,200,2,"));
}

TEST_F(BydbQlTest, HoweverAStatementIsTypedItMeansTheSame) {
  const Lines expected = {"time,http.path", "2024-01-01T00:00:30Z,it's"};
  for (
      const char* query :
      {R"(SELECT http.path FROM MEASURE cpu IN g WHERE http.path = 'it\'s')",
       R"(select "http.path" from measure cpu in (g) where http . path="it's";)",
       "\uFEFFSELECT\u00a0`http.path`::tag\r\n\tFROM `cpu` -- why\r\nWHERE /* "
       "how */ http.path == 'it''s' ;\n",
       "SELECT http.path, http.path FROM cpu IN g, g ON hot, warm STAGES WHERE "
       "http.path IN (\u201cit's\u201d)",
       R"(SELECT http.path FROM cpu WHERE host = ‘b’ AND http.path <> 'it\x73\u00e9\101')",
       "SELECT http.path FROM cpu WHERE status=500AND load>1.25e0"})
    EXPECT_EQ(Table(query), expected) << query;
  EXPECT_EQ(Table("SELECT*FROM cpu"), Table("SELECT * FROM cpu"));
}

TEST_F(BydbQlTest, ALiteralTakesTheTypeOfItsColumn) {
  EXPECT_EQ(Hits("WHERE host = 7"), "9");
  EXPECT_EQ(Hits("WHERE status = '500'"), "4");
  EXPECT_EQ(Hits("WHERE hits > 1.5 AND hits <= 4.0"), "42");
  EXPECT_EQ(Hits("WHERE load BETWEEN -2 AND .5"), "19");
  EXPECT_THAT(
      Hits("WHERE status = 'many'"),
      HasSubstr(R"(has the text "many", but the column is of the type int)"));
  EXPECT_THAT(Table("SELECT COUNT(*) FROM log WHERE ok = TRUE OR t > "
                    "'2024-01-01T00:01:00Z' AND t < 'now'"),
              ElementsAre("count", "2"));
}

TEST_F(BydbQlTest, AndBindsTighterThanOrAndANullPassesOnlyNegations) {
  EXPECT_EQ(Hits("WHERE host = 'b' OR host = 'a' AND hits = 2"), "42");
  EXPECT_EQ(Hits("WHERE (host = 'b' OR host = 'a') AND hits = 2"), "2");
  EXPECT_EQ(Hits("WHERE load != 0.5"), "429");
  EXPECT_EQ(Hits("WHERE load IS NULL"), "2");
  EXPECT_EQ(Hits("WHERE host IN ()"), "");
  EXPECT_THAT(Hits("WHERE load = NULL"), HasSubstr("IS NULL"));
}

TEST_F(BydbQlTest, NotTurnsAnyConditionAround) {
  for (const char* condition :
       {"load > 0.5", "load BETWEEN 0 AND 1", "load IS NULL",
        "host IN ('a', 'z')", "http.path MATCH('y z')",
        "http.path MATCH('x y', '', 'AND')", "http.path LIKE '/%'",
        "(host = 'a' OR NOT (load < 1 AND hits > 1))"}) {
    std::string both =
        Hits(Cat("WHERE ", condition)) + Hits(Cat("WHERE NOT ", condition));
    std::ranges::sort(both);
    EXPECT_EQ(both, "1249") << condition;
    EXPECT_EQ(Hits(Cat("WHERE NOT NOT ", condition)),
              Hits(Cat("WHERE ", condition)));
  }
  EXPECT_EQ(Hits("WHERE load NOT BETWEEN 0 AND 1 AND http.path NOT LIKE '%s'"),
            "29");
}

TEST_F(BydbQlTest, LikeTakesWildcardsAndEscapes) {
  node_.Send("cpu",
             R"({"t":1800000000,"host":"c","http.path":"5%ü_aab","hits":3})");
  for (const auto& [pattern, hits] : {std::pair("/x", "9"),
                                      {"/X", ""},
                                      {"/x%", "19"},
                                      {"%", "1493"},
                                      {"%x_%", "1"},
                                      {"____", "14"},
                                      {"5%ab", "3"},
                                      {R"(5\\%_\\_%)", "3"},
                                      {R"(\\%)", ""},
                                      {"%a%a%a%", ""}})
    EXPECT_EQ(Hits(Cat("WHERE http.path LIKE '", pattern, '\'')), hits)
        << pattern;
}

TEST_F(BydbQlTest, HavingTestsGroups) {
  EXPECT_THAT(Table("SELECT host FROM s.log GROUP BY 1 HAVING COUNT(1) > 1 OR "
                    "SUM(hits) IN (9) ORDER BY SUM(hits) DESC"),
              ElementsAre("host", "7", "a"));
  EXPECT_THAT(Table("SELECT status, COUNT(DISTINCT host) AS n FROM log GROUP "
                    "BY status HAVING n = 2 AND MAX(time) < 'now'"),
              ElementsAre("status,n", "200,2"));
}

TEST_F(BydbQlTest, EqualNumbersOfALearnedNameAreOneValue) {
  node_.Send(
      "lines",
      "mixed v=1i 1\nmixed v=1 2\nmixed v=1u 3\nmixed v=1.5 4\nmixed w=1 5");
  EXPECT_THAT(Table("SELECT DISTINCT v FROM mixed WHERE v > 0"),
              ElementsAre("v", "1", "1.5"));
  EXPECT_THAT(Table("SELECT COUNT(DISTINCT v) FROM mixed"),
              ElementsAre("count(distinct v)", "2"));
}

TEST_F(BydbQlTest, ListsWhatThereIsToQuery) {
  EXPECT_THAT(Table("SHOW TABLES"),
              ElementsAre("group,name,kind", "g,cpu,measure",
                          "g,busy,TopN rule", "s,log,stream"));
  EXPECT_THAT(
      Table("DESCRIBE cpu"),
      ElementsAre("group,column,type,role,analyzer", "g,host,string,entity,",
                  "g,http.path,string,tag,standard", "g,status,int,field,",
                  "g,hits,int,field,", "g,load,float,field,"));
}

TEST_F(BydbQlTest, MatchTakesAnAnalyzerAndAnOperator) {
  EXPECT_EQ(Hits("WHERE http.path MATCH('Y X')"), "19");
  EXPECT_EQ(Hits("WHERE http.path MATCH('Y X', '', 'AND')"), "1");
  EXPECT_EQ(Hits("WHERE http.path MATCH('Y x', 'url', 'AND')"), "");
  EXPECT_THAT(Hits("WHERE host MATCH('a')"),
              HasSubstr("needs an inverted index"));
}

TEST_F(BydbQlTest, TheTimeClauseIncludesBothEndsAndAConditionOnTimeIsExact) {
  EXPECT_EQ(Hits("TIME > '2024-01-01T00:01:00Z'"), "29");
  EXPECT_EQ(Hits("TIME < '2024-01-01T01:00:30+01:00'"), "14");
  EXPECT_EQ(Hits("TIME = '2024-01-01'"), "1");
  EXPECT_EQ(Hits("TIME BETWEEN '2024-01-01 00:00:30' AND 'NOW'"), "429");
  EXPECT_EQ(Hits("TIME > '-1h30m'"), "");
  EXPECT_EQ(Hits("WHERE time > '2024-01-01' AND time < '2024-01-01T00:01:30Z' "
                 "AND hits > 0"),
            "42");
}

TEST_F(BydbQlTest, OrdersAndRanksRows) {
  EXPECT_EQ(Hits("ORDER BY DESC"), "9241");
  EXPECT_EQ(Hits("ORDER BY status, TIME DESC"), "9214");
  EXPECT_EQ(Hits("ORDER BY load DESC"), "4192");
  EXPECT_THAT(
      Table("SELECT TOP 9 load, time FROM cpu OFFSET 1"),
      ElementsAre("time,load", "2024-01-01T00:00:00Z,0.5",
                  "2024-01-01T00:00:30Z,1.5", HasSubstr("takes the lowest")));
  EXPECT_THAT(Table("SELECT TOP 1 COUNT(*), host FROM log GROUP BY host ORDER "
                    "BY COUNT(*) DESC"),
              ElementsAre("host,count", "a,2"));
}

TEST_F(BydbQlTest, AggregatesByKeysAndWindows) {
  EXPECT_THAT(Table("SELECT COUNT(*), COUNT(load), MAX(load) AS peak, "
                    "AVG(hits::float) FROM cpu GROUP BY TIME(1m)"),
              ElementsAre("time,count,count(load),peak,mean(hits)",
                          "2024-01-01T00:00:00Z,2,2,1.5,2.5",
                          "2024-01-01T00:01:00Z,2,1,-2,5.5"));
  EXPECT_THAT(Table("SELECT TOP 2 SUM(hits) DESC, host FROM log GROUP BY host"),
              ElementsAre("host,hits", "7,9", "b,4"));
  EXPECT_THAT(
      Table("SELECT status, COUNT(*) FROM cpu GROUP BY status ORDER BY count"),
      ElementsAre("status,count", "500,1", "200,3"));
  EXPECT_THAT(Table("SELECT DISTINCT status FROM log"),
              ElementsAre("status", "200", "500"));
  EXPECT_THAT(Table("SELECT COUNT(*), SUM(hits) FROM cpu WHERE host = 'z'"),
              ElementsAre("count,sum(hits)", "0,"));
  EXPECT_THAT(Table("SELECT host, hits FROM cpu WHERE host = 'a' GROUP BY host "
                    "ORDER BY TIME DESC"),
              ElementsAre("time,host,hits", "2024-01-01T00:01:00Z,a,2"));
}

TEST_F(BydbQlTest, ATableSaysWhereBanyanDbDiffersFromSql) {
  EXPECT_THAT(
      Table("SELECT host, hits, MEAN(hits) FROM cpu WHERE host = 'a' "
            "GROUP BY host, hits"),
      ElementsAre("host,hits", "a,1", HasSubstr("passes over the field"),
                  HasSubstr("cut to an integer")));
  EXPECT_THAT(Table("SELECT status, SUM(hits) FROM cpu GROUP BY status"),
              ElementsAre("hits", "16", HasSubstr("passes over the field")));
  EXPECT_THAT(Table("SELECT host, COUNT(*) FROM log"),
              ElementsAre("host,count", "a,4", HasSubstr("not in GROUP BY")));
  EXPECT_THAT(Table("SELECT status AS s, SUM(hits) FROM cpu GROUP BY status"),
              ElementsAre("s,hits", "200,12", "500,4"));
  EXPECT_THAT(Table("SELECT host FROM log WHERE ok = NULL").back(),
              HasSubstr("IS NULL"));
  EXPECT_THAT(Table("SELECT host FROM log WHERE time > '1h'").back(),
              HasSubstr("in the future"));
  EXPECT_THAT(Table("SELECT host FROM log GROUP BY host").back(),
              HasSubstr("no effect on a stream"));
}

TEST_F(BydbQlTest, TheReplyIsATableOnlyIfBanyanDbHasNoMessageForIt) {
  using Response = bydbql::QueryResponse;
  for (const auto& [query, form] :
       {std::pair("SELECT host, load, COUNT(load) FROM cpu GROUP BY host, load",
                  Response::kMeasureResult),
        {"SELECT TOP 1 hits, host FROM log", Response::kStreamResult},
        {"SHOW TOP 1 FROM busy", Response::kTopnResult},
        {"SELECT COUNT(*) FROM cpu", Response::kTableResult},
        {"SELECT SUM(hits) FROM log", Response::kTableResult},
        {"SELECT MIN(hits), MAX(hits) FROM cpu", Response::kTableResult},
        {"SELECT time, host FROM cpu", Response::kTableResult}})
    EXPECT_EQ(Must(Ask(query)).result_case(), form) << query;
  EXPECT_EQ(Must(Ask("SELECT COUNT(load) FROM cpu"))
                .measure_result()
                .data_points(0)
                .fields(0)
                .value()
                .float_()
                .value(),
            3);
}

TEST_F(BydbQlTest, ShowTopRanksWindowsOrTheirAggregate) {
  EXPECT_THAT(Table("SHOW TOP 1 FROM MEASURE busy IN g"),
              ElementsAre("window,host,value", "2024-01-01T00:00:00Z,b,4",
                          "2024-01-01T00:01:00Z,7,9"));
  EXPECT_THAT(Table("SHOW TOP 1 FROM busy WHERE time < '2024-01-01T00:01:00Z' "
                    "AGGREGATE BY SUM"),
              ElementsAre("host,value", "b,4"));
  EXPECT_THAT(Table("SHOW TOP 2 FROM busy AGGREGATE BY MEAN ORDER BY"),
              ElementsAre("host,value", "a,1.5", "b,4"));
  EXPECT_THAT(
      Table("SHOW TOP 5 FROM busy WHERE http.path = NULL AGGREGATE BY SUM"),
      ElementsAre("host,value", "a,2"));
  EXPECT_THAT(Table("SHOW TOP 5 FROM busy TIME > '2024-01-01T00:00:01Z' WHERE "
                    "http.path IN ('/x', '/x y') AGGREGATE BY MAX"),
              ElementsAre("host,value", "7,9"));
}

TEST_F(BydbQlTest, ANameThatIsATagAndAFieldNeedsASuffix) {
  node_.Send("lines", "odd,order=x,from=y order=5i,time=2i 0");
  EXPECT_THAT(Error("SELECT order FROM odd"), HasSubstr("::tag or ::field"));
  EXPECT_THAT(Table("SELECT order::tag, order::field, from, time FROM odd "
                    "WHERE order = 'x' AND time = 2 ORDER BY TIME"),
              ElementsAre("time,order,order_,from,time_",
                          "1970-01-01T00:00:00Z,x,5,y,2"));
}

TEST_F(BydbQlTest, AParameterIsAValueAndNeverQueryText) {
  const auto count = [this](const std::string& rest,
                            const std::string& parameters) {
    const auto response = Ask("SELECT host FROM cpu " + rest, parameters);
    return response.ok() ? Cat(response->measure_result().data_points_size())
                         : ErrorOf(response);
  };
  EXPECT_EQ(
      count("WHERE host = ?", R"(params {str {value: "a' OR host = 'b"}})"),
      "0");
  EXPECT_EQ(count("WHERE host IN (?, 'b') AND http.path != '?'",
                  R"(params {str_array {value: ["a", "z"]}})"),
            "3");
  EXPECT_EQ(count("TIME > ? WHERE host != ? LIMIT ?",
                  "params {timestamp {seconds: 1704067230}} params {int "
                  "{value: 7}} params {int {value: 5}}"),
            "2");
  EXPECT_THAT(count("WHERE host = ?", ""),
              HasSubstr("parameter 1 has no value"));
  EXPECT_THAT(count("WHERE host = ?", "params {}"),
              HasSubstr("parameter 1 has no value"));
  EXPECT_THAT(count("", "params {int {}}"), HasSubstr("more parameters"));
  EXPECT_THAT(count("WHERE host = ?", "params {str_array {}}"),
              HasSubstr("is an array"));
  EXPECT_THAT(count("LIMIT ?", "params {int {value: -1}}"),
              HasSubstr("from 0 to 4294967295"));
}

TEST_F(BydbQlTest, AnErrorPointsAtItsPlaceAndSuggestsTheNearestName) {
  // The ^ marks the place.
  for (auto [query, cause] :
       std::initializer_list<std::pair<std::string, const char*>>{
           {"^SELCT * FROM cpu", "did you mean SELECT?"},
           {"SELECT ^hots FROM cpu", "did you mean"},
           {"SELECT ^SUMM(hits) FROM cpu", "did you mean SUM?"},
           {"SELECT SUM(^host) FROM cpu", "only numbers"},
           {"SELECT * FROM ^cpus", R"(did you mean "cpu"?)"},
           {"SELECT * FROM cpu IN ^h", R"(there is no group "h")"},
           {"SELECT * FROM STREAM ^cpu", "is a measure, not a stream"},
           {"SELECT * FROM ^busy", "SHOW TOP"},
           {"SELECT * FROM cpu WHERE^",
            "expected a column, but the query ends"},
           {"SELECT * FROM cpu WHERE hits > 1 OR ^laod < 2",
            R"(did you mean "load"?)"},
           {"SELECT * FROM cpu WHERE hits > 1 OR ^time < 'now'",
            "not under OR"},
           {"SELECT * FROM cpu WHERE host = ^a", "single quotes"},
           {"SELECT * FROM cpu WHERE host = ^'a", "never closed"},
           {R"(SELECT * FROM cpu WHERE host = 'C:^\data')", "for a backslash"},
           {"SELECT * FROM cpu WHERE ^hits LIKE '1%'", "a column of text"},
           {"^DELETE FROM cpu", "weir delete"},
           {"SELECT * FROM cpu WHERE time > 'now' ^- 1", "no arithmetic"},
           {"SELECT * FROM cpu WHERE ^COUNT(*) > 1", "HAVING"},
           {"SELECT host FROM cpu GROUP BY host HAVING ^host = 'a'", "WHERE"},
           {"SELECT host FROM cpu GROUP BY ^2", "no item of this number"},

           {"SELECT * FROM cpu WHERE host IN ('a', ^NULL)", "IS NULL"},
           {"SELECT * FROM cpu TIME > ^1700000000", "a time in quotes"},
           {"SELECT * FROM cpu TIME > ^'yesterday'", "is not a time"},
           {"SELECT * FROM cpu TIME ^BETWEEN 'now' AND '-1h'",
            "ends before it begins"},
           {"SELECT * FROM cpu LIMIT 1 ^ORDER BY hits", "out of place"},
           {"SELECT * FROM cpu LIMIT ^4294967296", "from 0 to 4294967295"},
           {"SELECT * FROM cpu ORDER BY ^hit", R"(did you mean "hits"?)"},
           {"SELECT * FROM cpu; ^SELECT 1", "the end"},
           {"SELECT COUNT(*) FROM cpu GROUP BY TIME(^0s)", "a duration"},
           {"SELECT TOP 1 ^load, SUM(hits) FROM cpu", "one of the aggregates"},
           {"SELECT ^() FROM cpu", "a column or *"},
           {"SHOW TOP 1 FROM ^bsy", R"(did you mean "busy"?)"},
           {"SHOW TOP 1 FROM busy WHERE ^host = 'a'", "`per` tags"},
           {"SHOW TOP 1 FROM busy WHERE (^http.path = 'a' OR http.path = 'b')",
            "joined by AND"}}) {
    const size_t at = query.find('^');
    EXPECT_THAT(Error(query.erase(at, 1)),
                testing::AllOf(testing::StartsWith(
                                   Cat("at line 1, column ", at + 1, ": ")),
                               HasSubstr(cause)))
        << query;
  }
  EXPECT_THAT(Error("SELECT *\r\nFROM cpu\nWHERE host = 'äö' @"),
              HasSubstr("at line 3, column 19: "));
}

TEST_F(BydbQlTest, DepthIsLimitedAndLengthIsNot) {
  const auto nested = [](int depth) {
    std::string condition = "hits = 4";
    for (int i = 0; i < depth; ++i)
      condition = Cat("(hits = 9 OR hits > 0 AND ", condition, ')');
    return "WHERE " + condition;
  };
  EXPECT_EQ(Hits(nested(kMaxFilterDepth)), "49");
  EXPECT_THAT(Hits(nested(kMaxFilterDepth + 1)), HasSubstr("nested more than"));
  EXPECT_THAT(Hits("WHERE " + std::string(500'000, '(')),
              HasSubstr("nested more than"));
  std::string chain = "WHERE hits = 9";
  for (int i = 0; i < 5000; ++i) chain += Cat(" OR hits = -", i);
  EXPECT_EQ(Hits(chain), "9");
}

TEST_F(BydbQlTest, PagesGiveEachRowOnceWhileRowsArriveAndMove) {
  constexpr int kRows = 11000;
  // All at one time, in one series, and alike but for `hits`.
  for (int i = 0; i < kRows; ++i)
    node_.Decode("log", 0,
                 Cat(R"({"t":1,"host":"p","status":1,"hits":)", i, '}'), 1);
  node_.Submit();
  EXPECT_THAT(Must(Ask("SELECT hits FROM log")).notice(),
              HasSubstr("default limit of 20"));
  bydbql::QueryRequest request;
  request.set_query(
      "SELECT hits FROM log WHERE host = 'p' ORDER BY status LIMIT 10500 "
      "OFFSET "
      "7");
  request.set_as_table(true);
  int64_t next = 7;
  int pages = 0;
  do {
    const v1::Table table = Must(AskBydbQl(node_, request)).table_result();
    for (const v1::Table::Row& row : table.rows())
      ASSERT_EQ(row.cells(1).integer(), next++);
    request.set_page(table.next_page());
    if (++pages == 1) {
      EXPECT_THAT(ErrorOf(Ask("SELECT hits FROM log",
                              Cat("page: '", request.page(), '\''))),
                  HasSubstr("not a next_page"));
    }
    node_.Send("log", R"({"t":1,"host":"p","status":0,"hits":-1})");
    ASSERT_OK(node_.engine().Compact(StopFlag(), [](StoreSize) {}));
  } while (!request.page().empty());
  EXPECT_EQ(std::pair(pages, next), std::pair(3, int64_t{10507}));

  request.set_query("SELECT hits FROM log LIMIT 10000");
  const v1::Table whole = Must(AskBydbQl(node_, request)).table_result();
  EXPECT_EQ(whole.rows_size(), 10000);
  EXPECT_EQ(whole.next_page(), "");
}

}  // namespace

}  // namespace weir
