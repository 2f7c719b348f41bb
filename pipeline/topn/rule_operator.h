#ifndef WEIR_PIPELINE_TOPN_RULE_OPERATOR_H_
#define WEIR_PIPELINE_TOPN_RULE_OPERATOR_H_

// Each window of each level of a rule is in one of five states:
//
//   empty       No row has counted. A row opens the window.
//   open        Its partial results are in memory and cover all its rows.
//   stored      Its ranking is valid, but its partial results are gone. A row
//               makes the window stale.
//   stale       Neither is valid. Queries read the window's rows.
//   rebuilding  Its rows up to some commit are being read from parts. Memory
//               holds the partial results of later rows, and the two together
//               open the window.
//
// A row that may overwrite another makes its window stale from any state, and
// so do a delete and a replay.

#include <map>
#include <span>
#include <string>
#include <vector>

#include <memory>
#include <utility>
#include "absl/functional/function_ref.h"
#include "compute/ranking/rank_table.h"
#include "pipeline/topn/ranking_log.h"
#include "storage/manifest/manifest.h"

namespace weir {

// The rankings of one window, by `per` key.
using WindowRankings = std::map<std::string, EncodedRanking>;

// What a commit stores of one rule, or what a query sees beside the last
// commit.
struct RuleRankings {
  // The rule's resource in `_top_n_result`. It has the rule's ID.
  std::shared_ptr<const Resource> resource;
  // The rankings that have changed since the last commit.
  RankingBlocks blocks;
  // The windows without a valid ranking.
  Staleness stale;
};

// Keeps the rankings of one TopN rule current. Not thread-safe; see RuleQueue.
class RuleOperator {
 public:
  // `row_times` covers the stored rows of the rule's source. `stale` lists the
  // windows without a valid stored ranking, and is null if the rule has none
  // that is valid. `commit` is at least that of every stored ranking.
  RuleOperator(Rule rule, const TimeSet& row_times, const Staleness* stale,
               uint64_t commit);
  RuleOperator(const RuleOperator&) = delete;

  // Adds rows to their windows. `suspects` has the times of the rows that may
  // overwrite another; their windows go stale.
  void Apply(const Rows& rows, std::span<const int64_t> suspects);

  // Makes the windows that hold these times stale.
  void Invalidate(const TimeSet& times);
  // Sets the times whose rows lie in damaged parts. Their windows are not
  // rebuilt.
  void SetUnreadable(TimeSet times) { unreadable_ = std::move(times); }

  // Returns the current rankings for queries. The call changes nothing that a
  // commit stores, and encodes only what has changed since the last call.
  RuleRankings Preview();

  // Returns the rankings for a commit to store. Preview() includes them until
  // EndCommit(), which may be left out if there were none.
  RuleRankings BeginCommit();
  void EndCommit() { log_.EndCommit(); }

  // Moves about a quarter of the open windows, by size, to the state "stored".
  void Shrink();
  // Moves the open windows to the state "stored" that overlap `gone`, the times
  // of removed segments, and not `left`, the times of the remaining segments.
  void CloseEmptied(const TimeSet& gone, const TimeSet& left);

  // Must be called before rows come with the ordinals of another SeriesTable.
  void ForgetSeries() { table_.ForgetSeries(); }

  // Returns the stale windows whose rows can be read. `settled_only` leaves out
  // windows with an overwrite since the last ForgetOverwrites(), because they
  // would likely go stale again.
  Staleness Rebuildable(bool settled_only) const;
  void ForgetOverwrites();

  // Moves stale windows to the state "rebuilding". Requires: BeginCommit() has
  // just been called, and the rebuild will read that commit.
  void BeginRebuild(const Staleness& windows);
  // Opens `windows`. `rebuilt` has the partial results of their rows in that
  // commit.
  void Install(const Staleness& windows, const RankTable& rebuilt);
  // Stores the finished rankings of one window that is too large for memory.
  // Does nothing if the window has taken a row since BeginRebuild().
  void Install(size_t level, int64_t start, const WindowRankings& rankings);
  // Makes the windows that were not installed stale again.
  void EndRebuild();

  const Rule& rule() const { return rule_; }
  // Returns the memory of the open windows.
  size_t MemoryBytes() const { return table_.MemoryBytes(); }
  // Returns the memory of the finished rankings that no commit has stored yet.
  UncommittedBytes uncommitted_bytes() const { return log_.bytes(); }

 private:
  // The states of one level, as sets of whole windows. `stored` may also cover
  // windows in other states, which take precedence, and empty windows, which
  // then go stale instead of opening.
  struct Level {
    TimeSet stale;
    TimeSet stored;
    TimeSet rebuilding;
    TimeSet overwritten;
  };

  // Visits the open windows that have changed since they were last logged.
  void ForEachChangedWindow(
      absl::FunctionRef<void(size_t level, int64_t start)> visit);
  Staleness StaleOrRebuilding() const;
  // Returns whether a row may be added to the window in memory. A window in the
  // state "stored" becomes stale instead.
  bool MayOpen(size_t level, int64_t start);
  void MarkStale(size_t level, TimeRange windows);
  // Adds the rankings of an open window to `log_`.
  void LogWindow(size_t level, int64_t start);
  // Logs an open window's rankings, frees its memory, and makes it "stored". A
  // window that is being rebuilt becomes stale instead.
  void Close(size_t level, int64_t start);
  // Limits the number of ranges in each Level by merging neighbours, which may
  // make more windows stale.
  void BoundSets();

  const Rule rule_;
  const std::shared_ptr<const Resource> rankings_;
  RankingLog log_;
  RankTable table_;
  std::vector<Level> levels_;
  TimeSet unreadable_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_TOPN_RULE_OPERATOR_H_
