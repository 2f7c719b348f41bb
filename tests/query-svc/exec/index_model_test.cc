#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include "common/base/text.h"
#include "tests/support/matchers.h"
#include "tests/support/queries.h"
#include "tests/support/random.h"
#include "tests/support/test_node.h"

namespace weir {
namespace {

// An index only makes a query faster: over many blocks, parts and segments,
// each answer equals a plain filter and sort.

struct Event {
  // Unique, and its time in seconds.
  int64_t n;
  std::string trace;
  std::string service;
  std::optional<int64_t> ms;
  std::vector<std::string> words;

  std::string Text() const { return Join(words, " "); }
};

struct Condition {
  std::string text;
  std::function<bool(const Event&)> passes;
};

std::string ConfigText(bool indexed) {
  const std::string tags =
      "tags: {n: int, trace_id: string, span_id: string, service: string, ms: "
      "int, text: string}";
  return Cat(
      "sources:\n- {topic: s, format: json, group: s, stream: events, "
      "timestamp: n, precision: s}\n",
      "- {topic: t, format: json, group: t, trace: spans, timestamp: n, "
      "precision: s}\n",
      "groups:\n- {name: s, segment: 3h, streams: [{name: events, ", tags,
      indexed
          ? ", index: {text: inverted, service: skipping, trace_id: skipping}"
          : "",
      "}]}\n- {name: t, segment: 3h, traces: [{name: spans, ", tags,
      indexed ? ", index: {text: inverted, ms: {type: tree, with: [service]}, "
                "timestamp: tree}"
              : "",
      "}]}\n");
}

class IndexModelTest : public testing::Test {
 protected:
  void Add(size_t count) {
    for (size_t i = 0; i < count; ++i) {
      Event& event = events_.emplace_back(Event{next_++});
      event.trace = Cat('t', event.n / 8 + random_.Between(0, 3));
      event.service = Cat('s', event.n / 3000 + random_.Between(0, 1));
      if (!random_.OneIn(50)) event.ms = random_.Between(-5, 3000);
      event.words = {Cat('w', random_.Between(0, 9000)),
                     Cat('c', random_.Between(0, 3))};
      const std::string json =
          Cat(R"({"n":)", event.n, R"(,"trace_id":")", event.trace,
              R"(","service":")", event.service, R"(","ms":)",
              event.ms ? Cat(*event.ms) : "null", R"(,"text":")", event.Text(),
              "\"}");
      for (const char* topic : {"s", "t"}) node_.Decode(topic, 0, json, 1);
    }
    node_.Submit();
  }

  Condition AnyCondition(int depth = 0) {
    const Event some = events_[random_.Between(0, std::ssize(events_) - 1)];
    const int64_t ms = some.ms.value_or(7);
    const auto has = [](const Event& event, const std::string& word) {
      return std::ranges::count(event.words, word) > 0;
    };
    switch (random_.Between(0, depth < 2 ? 9 : 6)) {
      case 0:
        return {Cat("text MATCH('", some.words[0], " absent')"),
                [=](const Event& e) { return has(e, some.words[0]); }};
      case 1:
        return {Cat("text MATCH('", some.Text(), "', '', 'AND')"),
                [=](const Event& e) { return e.words == some.words; }};
      case 2:
        return {Cat("text = '", some.Text(), '\''),
                [=](const Event& e) { return e.words == some.words; }};
      case 3:
        return {Cat("service = '", some.service, '\''),
                [=](const Event& e) { return e.service == some.service; }};
      case 4:
        return {Cat("service != '", some.service, '\''),
                [=](const Event& e) { return e.service != some.service; }};
      case 5:
        return {Cat("ms <= ", ms),
                [=](const Event& e) { return e.ms && *e.ms <= ms; }};
      case 6:
        return {Cat("trace_id IN ('", some.trace, "', 'none')"),
                [=](const Event& e) { return e.trace == some.trace; }};
      default:
        const Condition a = AnyCondition(depth + 1);
        const Condition b = AnyCondition(depth + 1);
        const bool both = random_.OneIn(2);
        return {Cat('(', a.text, both ? " AND " : " OR ", b.text, ')'),
                [=](const Event& e) {
                  return both ? a.passes(e) && b.passes(e)
                              : a.passes(e) || b.passes(e);
                }};
    }
  }

  // The last cell of each row.
  std::vector<std::string> Ask(const std::string& query) {
    std::vector<std::string> cells;
    for (const std::string& line : TableOf(node_, query)) {
      if (line.starts_with("1970") || cells.empty())
        cells.push_back(line.substr(line.rfind(',') + 1));
    }
    return cells;
  }

  void CheckOne() {
    const Condition condition = AnyCondition();
    const std::string key = random_.Pick({"ms", "text", "service", "TIME"});
    const bool descending = random_.OneIn(2);
    const auto limit = random_.Pick<size_t>({1, 7, 300});
    const int64_t from = random_.OneIn(2) ? 0 : random_.Between(0, next_);
    std::vector<const Event*> rows;
    for (const Event& event : events_) {
      if (event.n >= from && condition.passes(event)) rows.push_back(&event);
    }
    std::ranges::stable_sort(rows, [&](const Event* a, const Event* b) {
      if (key == "ms" && (!a->ms || !b->ms)) return a->ms && !b->ms;
      if (descending) std::swap(a, b);
      return key == "ms"        ? a->ms < b->ms
             : key == "text"    ? a->Text() < b->Text()
             : key == "service" ? a->service < b->service
                                : a->n < b->n;
    });
    const std::string rest = Cat(" WHERE time >= '", FormatTime(from * kSecond),
                                 "' AND ", condition.text, " ORDER BY ", key,
                                 descending ? " DESC" : "", " LIMIT ", limit);
    SCOPED_TRACE(rest);
    std::vector<std::string> expected = {"n"};
    for (size_t i = 0; i < std::min(limit, rows.size()); ++i)
      expected.push_back(Cat(rows[i]->n));
    EXPECT_EQ(Ask("SELECT n FROM events" + rest), expected);
    EXPECT_EQ(Ask("SELECT n FROM spans" + rest), expected);
    if (from == 0) {
      EXPECT_EQ(Ask("SELECT n FROM TRACE spans" + rest),
                WholeTraces(rows, limit));
    }
  }

  std::vector<std::string> WholeTraces(const std::vector<const Event*>& matches,
                                       size_t limit) const {
    std::map<std::string, std::vector<std::string>> spans;
    for (const Event& event : events_)
      spans[event.trace].push_back(Cat(event.n));
    std::vector<std::string> cells = {"n"};
    for (size_t i = 0; i < matches.size() && limit > 0; ++i) {
      const std::vector<std::string> own =
          std::exchange(spans[matches[i]->trace], {});
      cells.insert(cells.end(), own.begin(), own.end());
      limit -= !own.empty();
    }
    return cells;
  }

  void Check() {
    for (uint64_t i = 0; i < SeedCount(40) && !HasFailure(); ++i) CheckOne();
  }

  // Summed over the steps of its trace.
  int64_t Fact(const std::string& query, const std::string& key) {
    bydbql::QueryRequest request;
    request.set_query(query);
    request.set_as_table(true);
    const bydbql::QueryResponse response = Must(AskBydbQl(node_, request));
    int64_t total = 0;
    for (const auto& step :
         response.table_result().trace().spans(0).children()) {
      for (const auto& tag : step.tags())
        total += tag.key() == key ? *ParseInt(tag.value()) : 0;
    }
    return total;
  }

  void Compact() {
    Must(node_.engine().Compact(StopFlag(), [](StoreSize) {}));
  }

  Random random_{1};
  TestNode node_{ConfigText(true)};
  std::vector<Event> events_;
  int64_t next_ = 0;
};

TEST_F(IndexModelTest, AnswersEqualAPlainFilterAndSort) {
  // The first parts come before the index rules.
  node_.config_text = ConfigText(false);
  Add(3000);
  Must(node_.engine().Checkpoint());
  node_.config_text = ConfigText(true);
  node_.Restart();
  Add(12000);
  Must(node_.engine().Checkpoint());
  Add(5000);
  Check();
  for (const char* name : {"events", "spans"})
    ASSERT_OK(node_.Delete(name, {{"service", "s2"}}));
  std::erase_if(events_,
                [](const Event& event) { return event.service == "s2"; });
  Check();
  Compact();
  Check();
}

TEST_F(IndexModelTest, TheTraceCountsTheBlocksThatEachIndexSkips) {
  Add(30000);
  Compact();
  const std::string word =
      "SELECT n FROM events WHERE text MATCH('absent') WITH QUERY_TRACE";
  EXPECT_EQ(Fact(word, "blocks_read"), 0);
  EXPECT_GT(Fact(word, "blocks_skipped_by_terms"), 2);
  EXPECT_GT(Fact("SELECT n FROM events WHERE trace_id = 't5' WITH QUERY_TRACE",
                 "blocks_pruned"),
            2);
  const std::string one =
      "SELECT n FROM TRACE spans WHERE trace_id = 't5' WITH QUERY_TRACE";
  EXPECT_EQ(Fact(one, "blocks_read"), 1);
  EXPECT_GT(Fact(one, "blocks_skipped_by_trace_id"), 2);
  const std::string first =
      "SELECT n FROM spans WHERE service = 's3' AND ms < 9 ORDER BY ms DESC "
      "WITH QUERY_TRACE LIMIT 1";
  EXPECT_LT(Fact(first, "blocks_read"), 4);
  EXPECT_GT(Fact(first, "blocks_skipped_by_order"), 12);
}

}  // namespace

}  // namespace weir
