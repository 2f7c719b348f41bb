#ifndef WEIR_QUERY_SVC_EXEC_LOCAL_SHARDS_H_
#define WEIR_QUERY_SVC_EXEC_LOCAL_SHARDS_H_

#include <set>
#include <string>
#include <utility>
#include <vector>
#include "common/base/shard_id.h"
#include "query-svc/exec/shard_set.h"
#include "storage/scan/row_file.h"

namespace weir {

// The shards of one data directory: a single node's, or that of one replica in
// a cluster. Plans run in this process, directly on the view. Not thread-safe.
class LocalShards final : public ShardSet {
 public:
  // `context` must outlive the set.
  LocalShards(View view, QueryContext& context)
      : ShardSet(std::move(view), context) {}

  StatusOr<std::vector<ResultRow>> FindRows(const Select& select,
                                            ShardViews* pinned) override;
  void Unpin(const ShardViews& /*pinned*/) override {}
  StatusOr<RankResult> Rank(const RankQuery& query) override;
  StatusOr<std::vector<MetricSeries>> FindMetrics(
      const v1::MetricsPlan& plan) override;
  Status ListDeadLetters(const v1::DeadLettersRequest& request,
                         v1::Table& table) override;
  StatusOr<v1::Inventory> TakeInventory() override;
  StatusOr<std::vector<SegmentParts>> ListSegments(
      const std::string& group) override;
  StatusOr<IngestProgress> ReadProgress() override;
  const v1::Location& location() const override {
    return v1::Location::default_instance();
  }
  std::set<ShardId> missing() const override { return {}; }

 private:
  // The queries of one remote read share their open files.
  RowFileCache metric_files_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_LOCAL_SHARDS_H_
