#include "query-svc/exec/local_shards.h"

#include "formats/export/labelled_scan.h"
#include "formats/prometheus/read_request.h"
#include "query-svc/exec/dead_letters.h"
#include "query-svc/exec/inventory.h"
#include "query-svc/exec/rank_query.h"
#include "query-svc/exec/select_scan.h"

namespace weir {

StatusOr<std::vector<ResultRow>> LocalShards::FindRows(const Select& select,
                                                       ShardViews* /*pinned*/) {
  return ScanSelect(view(), select, context());
}

StatusOr<RankResult> LocalShards::Rank(const RankQuery& query) {
  return RunRankQuery(view(), query, context());
}

StatusOr<std::vector<MetricSeries>> LocalShards::FindMetrics(
    const v1::MetricsPlan& plan) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<const Resource*> measures,
                        MeasuresOf(catalog(), plan.group()));
  WEIR_ASSIGN_OR_RETURN(MetricQuery query, ParseMetricQuery(plan.query()));
  query.start_timestamps = plan.start_timestamps();
  query.watch = [this](size_t bytes) {
    WEIR_RETURN_IF_ERROR(context().Check());
    return context().Charge(static_cast<int64_t>(bytes));
  };
  query.files = &metric_files_;
  std::vector<MetricSeries> found;
  for (const Resource* measure : measures)
    WEIR_RETURN_IF_ERROR(ReadMetrics(view(), *measure, query, nullptr, found));
  return found;
}

Status LocalShards::ListDeadLetters(const v1::DeadLettersRequest& request,
                                    v1::Table& table) {
  return ReadDeadLetters(view(), request, table);
}

StatusOr<v1::Inventory> LocalShards::TakeInventory() {
  return InventoryOf(view());
}

StatusOr<std::vector<SegmentParts>> LocalShards::ListSegments(
    const std::string& group) {
  std::vector<SegmentParts> found;
  for (const Layer& layer : view().layers) {
    for (const auto& segment : SegmentsOf(layer.segments, group))
      found.push_back({segment, &layer == view().layers.data()});
  }
  return found;
}

StatusOr<IngestProgress> LocalShards::ReadProgress() {
  return IngestProgress::Of(view());
}

}  // namespace weir
