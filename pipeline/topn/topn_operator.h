#ifndef WEIR_PIPELINE_TOPN_TOPN_OPERATOR_H_
#define WEIR_PIPELINE_TOPN_TOPN_OPERATOR_H_

#include <list>
#include <map>
#include <string_view>
#include <vector>

#include "pipeline/topn/overwrite_detector.h"
#include "pipeline/topn/rule_operator.h"

namespace weir {

// The times at which the rows of each resource have changed.
using ChangedTimes = std::map<ResourceId, TimeSet>;

inline void AddSpans(const PartInfo& part, ChangedTimes& times) {
  for (const auto& [resource, span] : part.spans) times[resource].Add(span);
}

// Covers the times of a resource's committed rows.
TimeSet RowTimes(const Manifest& manifest, const Resource& resource);

// Runs every rule over the incoming batches, within one memory limit. It sees
// all shards, so a key's partial is whole before a ranking is cut to `keep`.
// Not thread-safe.
class TopNOperator {
 public:
  // Continues from the rows and rankings of `manifest`. `series` must outlive
  // its use.
  TopNOperator(const Manifest& manifest, size_t memory_bytes,
               SeriesTable& series);

  // Drops the rules that `catalog` lacks, and adds those that are new in it,
  // all stale. `row_times` gives where a resource has rows so far.
  void SetRules(const Catalog& catalog,
                const std::function<TimeSet(const Resource&)>& row_times);

  // It may take the deleted rows out of `batch`.
  void Apply(const Resource& resource, RowBatch& batch);

  // See Memtable::Invalidate().
  void Invalidate(const Catalog& catalog, const ChangedTimes& changed);

  // Makes every window that has rows of the resource stale.
  void InvalidateAll(const Catalog& catalog, ResourceId resource);

  size_t MemoryBytes() const;
  // Drops windows until the rest fit their share and `spare_bytes`.
  void FitMemory(size_t spare_bytes);

  // Requires: TakeRankings() has taken all rows of the old table.
  void UseSeriesTable(SeriesTable& series);

  // Appends the rankings that the rules have written since the last call.
  void TakeRankings(std::vector<RowBatch>& batches) { writer_.Take(batches); }

  std::list<RuleOperator>& rules() { return rules_; }

 private:
  void AddRule(const Catalog& catalog, const Rule& rule, const Staleness* stale,
               const std::function<TimeSet(const Resource&)>& row_times);

  const size_t memory_bytes_;
  SeriesTable* series_;
  RankingWriter writer_;
  OverwriteDetector detector_;
  std::list<RuleOperator> rules_;
  std::vector<int64_t> suspects_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_TOPN_TOPN_OPERATOR_H_
