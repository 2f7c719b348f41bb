#include "query-svc/banyandb/bydbql/bydbql_api.h"

#include <optional>
#include <utility>

#include <type_traits>
#include "common/base/hash.h"
#include "common/base/text.h"
#include "compute/sql/parser.h"
#include "query-svc/banyandb/bydbql/catalog_tables.h"
#include "query-svc/banyandb/bydbql/select_binder.h"
#include "query-svc/banyandb/bydbql/show_top.h"
#include "query-svc/banyandb/bydbql/table_reply.h"
#include "query-svc/banyandb/measure_api.h"
#include "query-svc/banyandb/model_codec.h"
#include "query-svc/banyandb/property_api.h"
#include "query-svc/banyandb/stream_api.h"
#include "query-svc/banyandb/trace_api.h"

namespace weir {
namespace {

uint64_t HashOf(const bydbql::QueryRequest& request) {
  uint64_t hash = Hash64(request.query());
  for (const model::TagValue& parameter : request.params())
    hash = Hash64(parameter.SerializeAsString(), hash);
  return hash;
}

template <typename Result>
Status AddTrace(const Status& status, const Statement& statement,
                const QueryContext& context, Result& result) {
  if (!status.ok() || !statement.traced) return status;
  if constexpr (std::is_same_v<Result, trace::QueryResponse>) {
    ToTrace(context, *result.mutable_trace_query_result());
  } else {
    ToTrace(context, *result.mutable_trace());
  }
  return status;
}

}  // namespace

Status AnswerBydbQl(Call& call, const bydbql::QueryRequest& request,
                    bydbql::QueryResponse& response) {
  std::optional<PageToken> start;
  if (!request.page().empty()) {
    WEIR_ASSIGN_OR_RETURN(start,
                          PageToken::Decode(request.page(), HashOf(request)));
  }
  WEIR_ASSIGN_OR_RETURN(const Statement statement,
                        ParseStatement(request.query(), request.params(),
                                       start ? start->now : NowNanos()));
  WEIR_ASSIGN_OR_RETURN(
      const std::unique_ptr<ShardSet> opened,
      start ? call.OpenPinned(start->pinned_view)
            : call.Open({.rule = statement.verb == Statement::Verb::kShowTop
                                     ? statement.source.text
                                     : ""}));
  ShardSet& shards = *opened;
  const QueryContext& context = call.context();
  if (statement.verb == Statement::Verb::kDescribe)
    return ListColumns(statement, shards.view(),
                       *response.mutable_table_result());
  if (statement.verb == Statement::Verb::kShowTables) {
    ListTables(shards.catalog(), *response.mutable_table_result());
    return OkStatus();
  }
  if (statement.verb == Statement::Verb::kShowTop) {
    const auto show = [&](auto& result) {
      return AddTrace(ShowTop(statement, shards, result), statement, context,
                      result);
    };
    return request.as_table() ? show(*response.mutable_table_result())
                              : show(*response.mutable_topn_result());
  }

  WEIR_ASSIGN_OR_RETURN(
      BoundSelect bound,
      BindSelect(statement, shards.view(), request.as_table() || start));
  if (bound.layout) {
    const auto respond = [&](auto& result) {
      return AddTrace(Respond(shards, bound.select, *bound.layout, result),
                      statement, context, result);
    };
    const Kind kind = bound.select.resources[0]->kind;
    WEIR_RETURN_IF_ERROR(
        kind == Kind::kStream  ? respond(*response.mutable_stream_result())
        : kind == Kind::kTrace ? respond(*response.mutable_trace_result())
        : kind == Kind::kProperty
            ? respond(*response.mutable_property_result())
            : respond(*response.mutable_measure_result()));
    const uint64_t rows = response.stream_result().elements_size() +
                          response.measure_result().data_points_size() +
                          response.trace_result().traces_size() +
                          response.property_result().properties_size();
    if (rows == bound.default_limit)
      bound.notices.push_back(Cat(
          "the reply has the default limit of ", rows,
          kind == Kind::kTrace ? " traces; for more, add LIMIT"
                               : " rows; for more, add LIMIT or set as_table"));
    response.set_notice(Join(bound.notices, "\n"));
    return OkStatus();
  }
  v1::Table& table = *response.mutable_table_result();
  StatusOr<std::optional<PageToken>> filled =
      FillTable(shards, std::move(bound), start, table);
  // An ingester that starts keeps only the files of the last commit.
  if (start && absl::IsDataLoss(filled.status()))
    return Annotate(ViewReleasedError(), filled.status().message());
  WEIR_ASSIGN_OR_RETURN(std::optional<PageToken> next, std::move(filled));
  if (next) {
    next->now = statement.now;
    next->pinned_view = start ? start->pinned_view : call.Pin(shards);
    table.set_next_page(next->Encode(HashOf(request)));
  } else if (start) {
    call.Unpin(start->pinned_view);
  }
  return AddTrace(OkStatus(), statement, context, table);
}

}  // namespace weir
