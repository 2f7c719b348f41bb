#ifndef WEIR_PIPELINE_TOPN_RULE_OPERATOR_H_
#define WEIR_PIPELINE_TOPN_RULE_OPERATOR_H_

// Each window of each level of a rule is in one of five states:
//
//   empty       No row has counted. A row opens it.
//   open        Its partials are in memory and cover all its rows.
//   stored      Its ranking is valid, but its partials are gone. A row makes
//               it stale.
//   stale       Nothing about it is valid. Queries read its rows.
//   rebuilding  Its rows up to a cut are being read from parts. Memory holds
//               the partials of later rows, and the two together open it.
//
// A row that may overwrite another makes its window stale from any state, and
// so do a delete and a replay.

#include <map>
#include <span>
#include <string>
#include <vector>

#include "compute/ranking/rank_table.h"
#include "pipeline/topn/ranking_writer.h"
#include "storage/manifest/manifest.h"

namespace weir {

// The rankings of one window, by `per` key.
using WindowRankings = std::map<std::string, EncodedRanking>;

// Keeps the rankings of one rule current. Not thread-safe.
class RuleOperator {
 public:
  // `row_times` covers the stored rows of the rule's source. `stale` is null if
  // the rule has no valid ranking. `out` must outlive the operator.
  RuleOperator(Rule rule, const TimeSet& row_times, const Staleness* stale,
               RankingWriter& out);
  RuleOperator(const RuleOperator&) = delete;

  // `suspects` has the times of the rows that may overwrite another.
  void Apply(const Rows& rows, std::span<const int64_t> suspects);

  // Makes the windows that hold these times stale.
  void Invalidate(const TimeSet& times);
  // The rows at these times cannot be read, so their windows cannot be rebuilt.
  void SetUnreadable(TimeSet times) { unreadable_ = std::move(times); }

  // Writes the rankings of the open windows that have changed.
  void Emit();

  // Stores and drops about a quarter of the windows, by size.
  void Shrink();
  // The same for those that had rows in segments that are `gone`, and can have
  // none in those that are `left`.
  void CloseEmptied(const TimeSet& gone, const TimeSet& left);

  void ForgetSeries() { table_.ForgetSeries(); }

  // True of the rankings written up to the last Emit().
  Staleness staleness() const;

  // The stale windows. With `settled_only`, not those that were overwritten
  // since the last ForgetOverwrites(), as they would likely go stale again.
  Staleness Rebuildable(bool settled_only) const;
  void ForgetOverwrites();

  // Requires: `windows` are stale, and called at a cut.
  void BeginRebuild(const Staleness& windows);
  // Takes the partials of all rows before the cut in `windows`.
  void Install(const Staleness& windows, const RankTable& rebuilt);
  // The same for a window too large for memory. It works only if the window has
  // taken no row since the cut.
  void Install(size_t level, int64_t start, const WindowRankings& rankings);
  // Windows that were not installed are stale again.
  void EndRebuild();

  const Rule& rule() const { return rule_; }
  size_t MemoryBytes() const { return table_.MemoryBytes(); }

 private:
  // Whole windows. `stored` may also cover windows in other states, which count
  // first, and empty ones, which then go stale instead of opening.
  struct Level {
    TimeSet stale;
    TimeSet stored;
    TimeSet rebuilding;
    TimeSet overwritten;
  };

  bool MayOpen(size_t level, int64_t start);
  void MarkStale(size_t level, TimeRange windows);
  void EmitWindow(size_t level, int64_t start);
  void Close(size_t level, int64_t start);
  void BoundSets();

  const Rule rule_;
  const Resource rankings_;
  RankingWriter& out_;
  RankTable table_;
  std::vector<Level> levels_;
  TimeSet unreadable_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_TOPN_RULE_OPERATOR_H_
