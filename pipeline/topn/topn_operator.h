#ifndef WEIR_PIPELINE_TOPN_TOPN_OPERATOR_H_
#define WEIR_PIPELINE_TOPN_TOPN_OPERATOR_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <vector>
#include "pipeline/topn/overwrite_detector.h"
#include "pipeline/topn/rule_queue.h"

namespace weir {

// The times at which the rows of each resource have changed.
using ChangedTimes = std::map<ResourceId, TimeSet>;

// Adds the times of a part's rows to `times`.
inline void AddSpans(const PartInfo& part, ChangedTimes& times) {
  for (const auto& [resource, span] : part.spans) times[resource].Add(span);
}

// Returns a set that covers the times of a resource's committed rows.
TimeSet RowTimes(const Manifest& manifest, const Resource& resource);

using RuleQueues = std::vector<std::shared_ptr<RuleQueue>>;

// The tasks that a TopNOperator has queued. They do not refer to the operator,
// so they run without the lock that protects it.
class RuleTasks {
 public:
  RuleTasks(RuleQueues queued, std::shared_ptr<const RuleQueues> all_rules,
            size_t memory_limit);

  // Runs the tasks, and then closes windows until all rules fit the limit.
  void Run() const;

 private:
  RuleQueues queued_;
  std::shared_ptr<const RuleQueues> all_rules_;
  size_t memory_limit_;
};

// Sends rows and invalidations to the TopN rules that they affect. One operator
// serves all shards, so a key's partial result is complete before a ranking is
// truncated to the rule's `keep` keys.
//
// Not thread-safe. The methods only queue work on the rules. The caller must
// then call TakeTasks(), and run the result while all arguments are still
// alive.
class TopNOperator {
 public:
  using RowTimesOf = std::function<TimeSet(const Resource&)>;

  // Continues from the rows and rankings of `manifest`. `observer` is given to
  // every RuleQueue.
  TopNOperator(const Manifest& manifest, RuleQueue::BytesObserver observer);

  // Drops the rules that `catalog` lacks, and adds its new rules with all their
  // windows stale. `row_times` gives the times of a resource's rows so far.
  void SetRules(const Catalog& catalog, const RowTimesOf& row_times);

  // Adds a batch to the rules over `resource`. The batch's ordinals refer to
  // `series`. Rows that are marked as deleted may be removed from `batch`.
  void Apply(const Resource& resource, RowBatch& batch, SeriesTable& series);

  // Makes the windows at the changed times stale. A key of `changed` is the
  // source of some rules, or the ID of one rule.
  void Invalidate(const Catalog& catalog, const ChangedTimes& changed);

  // Makes every window that has rows of the resource stale.
  void InvalidateAll(const Catalog& catalog, ResourceId resource);

  // Excludes the times of the damaged parts in `segments` from rebuilds.
  void NoteDamage(const Catalog& catalog, const SegmentList& segments);

  // Frees the open windows of the segments that a commit has removed.
  void NoteRemovals(const SegmentList& before, const SegmentList& after);

  // Must be called before batches come with another SeriesTable.
  void ForgetSeries();

  // Queues `task` on every rule, or on each that `chosen` accepts. For several
  // rules, the task may run on several threads at once.
  void Push(const RuleQueue::Task& task,
            const std::function<bool(const Rule&)>& chosen = nullptr);

  // Returns the work that has been queued since the last call. `memory_limit`
  // bounds the open windows of all rules together.
  RuleTasks TakeTasks(size_t memory_limit);

  const RuleQueues& rules() const { return *rules_; }
  // Returns the memory of the open windows of all rules.
  size_t MemoryBytes() const;

 private:
  std::shared_ptr<RuleQueue> NewRule(const Catalog& catalog, const Rule& rule,
                                     const Staleness* stale,
                                     const RowTimesOf& row_times);
  void PushTo(const std::shared_ptr<RuleQueue>& rule, RuleQueue::Task task);

  const uint64_t first_commit_;
  const RuleQueue::BytesObserver observer_;
  OverwriteDetector detector_;
  // Replaced and never changed, because RuleTasks share the list.
  std::shared_ptr<const RuleQueues> rules_;
  // The rules that have got a task since the last TakeTasks().
  RuleQueues queued_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_TOPN_TOPN_OPERATOR_H_
