#include <memory>

#include <optional>
#include <string>
#include <string_view>
#include "absl/strings/str_split.h"
#include "common/base/text.h"
#include "query-svc/protocols/http/server/request_parser.h"
#include "tests/fuzz/targets.h"
#include "tests/support/matchers.h"
#include "tests/support/queries.h"

namespace weir {
namespace {

constexpr char kStatements[] = R"sql(
SELECT * FROM MEASURE m IN g TIME BETWEEN '1970-01-01' AND ? ORDER BY n DESC, TIME LIMIT ? OFFSET 1
SELECT TOP 2 v DESC, k, v::field, MEAN(v) FROM MEASURE m IN (g) ON hot STAGES TIME < 'now' GROUP BY k, v WITH QUERY_TRACE
select `k` AS x, COUNT(*), SUM(i::float), MAX(time) from m where (n in (?) or w MATCH('a', 'simple', 'AND')) and l NOT HAVING (?, ?) group by x, TIME(1m) order by count desc;
SELECT DISTINCT "w", b FROM STREAM e /* a */ WHERE v BETWEEN -1.5e0 AND 4 AND n IS NOT NULL AND t > '-1w' OR k != 'k\u0031' -- b
SELECT v::tag, MIN(v), time FROM c WHERE time >= '1970-01-01T00:00:00Z' AND v::field <> 2 GROUP BY v::tag
SELECT k, COUNT(DISTINCT n) FROM s.e WHERE NOT (w LIKE '%a_\\b' OR n < 1) GROUP BY 1 HAVING NOT MAX(v) > 9 ORDER BY 2 NULLS LAST
SHOW TOP 3 FROM MEASURE r IN g TIME > '1970-01-01' WHERE n = 1 AGGREGATE BY MEAN ORDER BY ASC
SHOW TOP ? FROM q WHERE time < 'now'
SHOW TABLES
DESCRIBE c)sql";

std::shared_ptr<TestNode> SampleNode() {
  auto node = std::make_shared<TestNode>(R"(
sources:
- {topic: m, format: json, group: g, measure: m, timestamp: t, precision: s}
- {topic: e, format: json, group: s, stream: e, timestamp: t, precision: s}
- {topic: l, format: influx, group: g, precision: ns}
groups:
- name: g
  measures: [{name: m, entity: [k], tags: {k: string, n: int, l: int_array, w: string}, fields: {v: float, i: int}, index: {w: inverted}}]
  topn: [{name: r, measure: m, field: v, per: [n], reduce: last}, {name: q, measure: c, field: v, reduce: sum}]
- name: s
  streams: [{name: e, entity: [k], tags: {k: string, n: int, v: float, w: string, t: timestamp, b: bool}}])");
  for (int i = 0; i < 12; ++i) {
    const std::string row = Cat(
        R"({"t":)", i * 40, R"(,"k":"k)", i % 3, R"(","l":[1,)", i,
        R"(],"w":"a b","b":true,"v":)", i * 0.5,
        i % 4 == 0 ? "}"
                   : Cat(R"(,"n":)", i % 2, R"(,"i":9223372036854775807})"));
    node->Send("m", row);
    node->Send("e", row);
    node->Send("l", Cat("c,k=a,v=x v=", i, i % 2 == 0 ? "i " : " ", i));
    if (i == 6) Must(node->engine().Checkpoint());
  }
  return node;
}

// The statement is parsed, bound and run, for both forms of reply.
FuzzTarget BydbQl() {
  const auto run = [node = SampleNode()](std::string_view input) {
    bydbql::QueryRequest request;
    request.set_query(std::string(input));
    for (ptrdiff_t marks = std::ranges::count(input, '?'); marks > 0; --marks) {
      auto& parameter = *request.add_params();
      marks % 3 == 0   ? parameter.mutable_int_array()->add_value(1)
      : marks % 3 == 1 ? parameter.mutable_int_()->set_value(2)
                       : parameter.mutable_str()->set_value("now");
    }
    for (const bool as_table : {false, true}) {
      request.set_as_table(as_table);
      const StatusOr<bydbql::QueryResponse> response =
          AskBydbQl(*node, request);
      WEIR_CHECK(IsValidUtf8(ErrorOf(response)) &&
                 !absl::IsDataLoss(response.status()));
      if (!response.ok()) continue;
      const v1::Table& table = response->table_result();
      for (const v1::Table::Row& row : table.rows())
        WEIR_CHECK(row.cells_size() == table.columns_size());
    }
  };
  return {run, absl::StrSplit(kStatements, '\n', absl::SkipEmpty())};
}

// Returns the parts of the request in `input`, which arrives `step` bytes at a
// time, or nothing if the request is refused or incomplete.
std::optional<std::string> ParseHttpRequest(std::string_view input,
                                            size_t step) {
  constexpr size_t kMaxBodyBytes = 100;
  RequestParser parser;
  boost::beast::flat_buffer buffer;
  while (!parser.is_done()) {
    if (input.empty()) return std::nullopt;
    const size_t size =
        input.copy(static_cast<char*>(buffer.prepare(step).data()), step);
    buffer.commit(size);
    input.remove_prefix(size);
    if (!parser.is_header_done()) {
      if (!parser.ParseHead(buffer).ok()) return std::nullopt;
      if (!parser.is_header_done()) continue;
      if (!parser.BeginBody(kMaxBodyBytes).ok()) return std::nullopt;
    }
    if (!parser.ParseBody(buffer).ok()) return std::nullopt;
  }
  std::string parts = parser.TakeBody();
  WEIR_CHECK(parts.size() <= kMaxBodyBytes);
  const HttpRequest& request = parser.request();
  parts += Cat(request.method, ' ', request.path);
  for (const auto& [name, value] : request.parameters)
    parts += Cat('&', name, '=', value);
  for (const auto& [name, value] : request.headers.fields())
    parts += Cat('\n', name, ':', value);
  return parts;
}

// How a request is split into packets does not change what it means.
FuzzTarget HttpRequests() {
  const auto run = [](std::string_view input) {
    const auto whole = ParseHttpRequest(input, input.size());
    const auto split = ParseHttpRequest(input, 3);
    WEIR_CHECK(!whole || !split || *whole == *split);
  };
  return {
      run,
      {"GET /a%2Fb?q=x+%41&flag#top HTTP/1.0\r\nCookie: a\r\nHost: b\r\n\r\n",
       "POST /write HTTP/1.1\r\nContent-Length: 5\r\n\r\nm v=1",
       "PUT / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"
       "2;a=b\r\n{}\r\n0\r\nTrailer: c\r\n\r\n"}};
}

}  // namespace

FuzzTargets QueryTargets() {
  return {{"bydbql", BydbQl}, {"http", HttpRequests}};
}

}  // namespace weir
