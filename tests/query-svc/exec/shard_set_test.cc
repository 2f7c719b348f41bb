#include "query-svc/exec/shard_set.h"

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "cli/output/printer.h"
#include "common/base/remedy.h"
#include "common/rpc/shard_answer.h"
#include "query-svc/api/query_service.h"
#include "query-svc/banyandb/bydbql/bydbql_api.h"
#include "query-svc/banyandb/group_api.h"
#include "query-svc/exec/shard_server.h"
#include "storage/manifest/proto_codec.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"

namespace weir {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;
using Lines = std::vector<std::string>;

constexpr char kShardedConfig[] = R"(
sources:
- {topic: cpu, format: json, group: g, measure: cpu, timestamp: t, precision: s}
groups:
- name: g
  measures:
  - {name: cpu, entity: [host], tags: {host: string, page: string}, fields: {hits: int}}
  topn: [{name: pages, measure: cpu, field: hits, by: [page], reduce: sum}])";

// The internal port of a cluster's only node, which has two shards.
class TwoShardPort final : public IngesterPort {
 public:
  Status Follow(const v1::FollowRequest&, v1::FollowResponse&) override {
    return Unavailable("not a single node");
  }
  Status Submit(const v1::Submission&, const StopFlag&, v1::Receipt&) override {
    return Unavailable("read only");
  }
  Status Observe(const v1::VitalsRequest&, v1::Vitals&) override {
    return OkStatus();
  }

  Status Ask(const v1::PeerRequest& request, const StopFlag& stop,
             v1::PeerResponse& response) override {
    if (request.has_locate()) Locate(*response.mutable_location());
    for (const uint32_t number : request.shards().shards()) {
      const ShardId shard(number);
      v1::ShardAnswer& answer = *response.add_answers();
      answer.set_shard(shard);
      answer.set_current(true);
      const auto open = [&](const ViewNeeds& needs) -> StatusOr<View> {
        WEIR_RETURN_IF_ERROR(fault(shard));
        View view = shards[shard].Open(needs);
        view.progress.shard.shard = shard;
        return view;
      };
      SetResult(server_.Answer(request.shards().query(), open, stop), answer);
    }
    return OkStatus();
  }

  std::array<TestNode, 2> shards = {TestNode(kShardedConfig),
                                    TestNode(kShardedConfig)};
  // Called before a shard answers. An error replaces the answer.
  std::function<Status(ShardId)> fault = [](uint32_t) { return OkStatus(); };

 private:
  void Locate(v1::Location& location) {
    ToProto(shards[0].Open().catalog(), *location.mutable_catalog());
    (*location.mutable_addresses())["a"] = "home";
    (*location.mutable_reports())["a"] = {};
    for (size_t i = 0; i < shards.size(); ++i) {
      v1::Location::Route& route = *location.add_routes();
      route.add_nodes("a");
      route.add_owners("a");
    }
  }

  ShardServer server_{QueryLimits()};
};

// The same records, on a single node and spread over two shards by host.
class ShardSetTest : public testing::Test {
 protected:
  ShardSetTest() {
    // The page /b is second on each shard and first in total.
    Send(0, R"({"t":1700000001,"host":"x","page":"/a","hits":5})");
    Send(1, R"({"t":1700000002,"host":"y","page":"/b","hits":4})");
    Send(0, R"({"t":1700000003,"host":"x","page":"/b","hits":3})");
    Send(1, R"({"t":1700000004,"host":"y","page":"/c","hits":6})");
    Send(0, "first bad record");
    Send(1, "second bad record");
    Commit();
  }

  void Send(int shard, const std::string& record) {
    single_.Send("cpu", record);
    port_.shards[shard].Send("cpu", record);
  }
  void Commit() {
    Must(single_.engine().Checkpoint());
    for (TestNode& shard : port_.shards) Must(shard.engine().Checkpoint());
  }

  template <typename Response, typename Request>
  StatusOr<Response> Ask(QueryService& service, const Request& request) {
    Response response;
    WEIR_RETURN_IF_ERROR(service.Answer(request, response, caller_));
    return response;
  }

  static Lines Csv(const v1::Table& table) {
    return absl::StrSplit(Printer(OutputFormat::kCsv).Format(table), '\n',
                          absl::SkipEmpty());
  }

  StatusOr<v1::Table> Page(QueryService& service, const std::string& query,
                           const std::string& page = "") {
    bydbql::QueryRequest request;
    request.set_query(query);
    request.set_as_table(true);
    request.set_page(page);
    WEIR_ASSIGN_OR_RETURN(const auto response,
                          Ask<bydbql::QueryResponse>(service, request));
    return response.table_result();
  }

  StatusOr<v1::Table> Total() {
    return Page(remote_, "SELECT SUM(hits) FROM cpu");
  }

  TestNode single_{kShardedConfig};
  TwoShardPort port_;
  QueryService local_{single_.fs, nullptr, {}};
  QueryService remote_{
      single_.fs,
      &port_,
      {},
      ClusterConfig{.name = "c", .node = "a", .nodes = {{"a", "home"}}}};
  const std::array<QueryService*, 2> both_ = {&local_, &remote_};
  Caller caller_;
};

TEST_F(ShardSetTest, BothKindsGiveTheSameRowsGroupsAndRankings) {
  v1::TopRequest top;
  top.set_rule("pages");
  top.set_n(2);
  for (QueryService* service : both_) {
    EXPECT_THAT(
        Csv(Must(Page(*service,
                      "SELECT hits FROM cpu ORDER BY hits LIMIT 2 OFFSET 1"))),
        ElementsAre("time,hits", "2023-11-14T22:13:22Z,4",
                    "2023-11-14T22:13:21Z,5"));
    EXPECT_THAT(Csv(Must(Page(*service,
                              "SELECT page, SUM(hits) FROM cpu GROUP BY page "
                              "HAVING SUM(hits) > 5"))),
                ElementsAre("page,hits", "/b,7", "/c,6"));
    EXPECT_THAT(Csv(Must(Ask<v1::Table>(*service, top))),
                ElementsAre("page,value", "/b,7", "/c,6"));
  }
}

TEST_F(ShardSetTest, BothKindsGiveTheSameTotalsAndDeadLetters) {
  database::GroupRegistryServiceInspectRequest inspect;
  inspect.set_group("g");
  for (QueryService* service : both_) {
    const auto overview =
        Must(Ask<v1::OverviewResponse>(*service, v1::OverviewRequest()));
    EXPECT_EQ(overview.cluster(), service == &remote_);
    EXPECT_EQ(overview.groups(0).rows(), 4);
    EXPECT_EQ(overview.groups(0).segments(), 1);

    const auto group = Must(
        Ask<database::GroupRegistryServiceInspectResponse>(*service, inspect));
    int64_t rows = 0;
    for (const auto& shard : group.data_info(0).segment_info(0).shard_info())
      rows += shard.data_count();
    EXPECT_EQ(rows, 4);

    EXPECT_THAT(Csv(Must(Ask<v1::Table>(*service, v1::DeadLettersRequest()))),
                ElementsAre(StartsWith("topic,"), HasSubstr("first bad"),
                            HasSubstr("second bad")));
  }
}

TEST_F(ShardSetTest, StatusAddsUpCountsAndShowsTheOffsetOfTheSlowestShard) {
  Send(1, R"({"t":1700000005,"host":"y","page":"/c","hits":1})");
  Commit();
  // The columns are topic, partition, offset, committed, lag, rows, rejected.
  EXPECT_THAT(Csv(Must(Ask<v1::Table>(local_, v1::StatusRequest()))).at(1),
              StartsWith("cpu,0,7,7,,5,2,"));
  EXPECT_THAT(Csv(Must(Ask<v1::Table>(remote_, v1::StatusRequest()))).at(1),
              StartsWith("cpu,0,3,3,,5,2,"));
}

TEST_F(ShardSetTest, LaterPagesReadTheStateOfTheFirst) {
  const auto send = [&](int i) {
    const std::string record = Cat(R"({"t":)", 1700001000 + i, R"(,"host":"h)",
                                   i % 2, R"(","hits":1})");
    for (TestNode* node : {&single_, &port_.shards[i % 2]})
      node->Decode("cpu", 0, record, NowNanos());
  };
  const auto commit = [&] {
    for (TestNode* node : {&single_, &port_.shards[0], &port_.shards[1]})
      node->Submit();
    Commit();
  };
  for (int i = 0; i < 1000; ++i) send(i);
  commit();
  const std::string query = "SELECT hits FROM cpu";
  const v1::Table local_first = Must(Page(local_, query));
  const v1::Table remote_first = Must(Page(remote_, query));
  send(1000);
  send(1001);
  commit();
  EXPECT_EQ(Must(Page(local_, query, local_first.next_page())).rows_size(), 4);
  EXPECT_EQ(Must(Page(remote_, query, remote_first.next_page())).rows_size(),
            4);
}

TEST_F(ShardSetTest, AReplicaThatIsReadySoonIsAskedAgain) {
  int refusals = 0;
  port_.fault = [&](ShardId shard) {
    if (shard == 0 || refusals == 3) return OkStatus();
    ++refusals;
    return ReplicaNotReady("its replica is catching up");
  };
  EXPECT_THAT(Csv(Must(Total())), ElementsAre("hits", "18"));
  EXPECT_EQ(refusals, 3);
}

TEST_F(ShardSetTest, AnUnavailableShardFailsTheQueryOrIsReportedMissing) {
  port_.fault = [](ShardId shard) {
    return shard == 0 ? OkStatus() : Unavailable("its replica is catching up");
  };
  EXPECT_EQ(Total().status(),
            Unavailable("shard 1 has no live replica (node \"a\": its replica "
                        "is catching up)"));
  caller_.allows_partial = true;
  EXPECT_THAT(Csv(Must(Total())), ElementsAre("hits", "8"));
  EXPECT_EQ(caller_.freshness.missing_shards, "1");
}

TEST_F(ShardSetTest, DamageGetsAdviceUnlessItsErrorIsMarkedAsHavingARemedy) {
  port_.fault = [](uint32_t) { return DataLoss("`weir x` is damaged"); };
  EXPECT_THAT(ErrorOf(Total()),
              testing::EndsWith("; `weir verify` says how to repair it"));
  port_.fault = [](uint32_t) {
    return kNamesRemedy.Attach(DataLoss("damaged; replay it"));
  };
  EXPECT_THAT(ErrorOf(Total()), testing::EndsWith("damaged; replay it"));
}

TEST_F(ShardSetTest, ACallerThatGoesAwayEndsTheWaitForAReplica) {
  StopFlag gone;
  caller_.stop = &gone;
  port_.fault = [&](uint32_t) {
    gone.Set();
    return ReplicaNotReady("its replica is catching up");
  };
  EXPECT_EQ(Total().status(), Cancelled("the caller has gone"));
}

}  // namespace
}  // namespace weir
