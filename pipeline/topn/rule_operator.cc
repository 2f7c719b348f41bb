#include "pipeline/topn/rule_operator.h"

#include <algorithm>
#include <tuple>

namespace weir {

namespace {

// Every commit writes the stale ranges. Beyond this many, the gaps between some
// count as stale too.
constexpr size_t kMaxRanges = 2048;

}  // namespace

RuleOperator::RuleOperator(Rule rule, const TimeSet& row_times,
                           const Staleness* stale, uint64_t commit)
    : rule_(std::move(rule)),
      rankings_(std::make_shared<const Resource>(RankingResource(rule_))),
      log_(commit),
      table_(rule_, rule_.Levels()),
      levels_(table_.widths().size()) {
  for (size_t level = 0; level < levels_.size(); ++level) {
    for (const TimeRange range : row_times.ranges())
      levels_[level].stored.Add(WindowsTouching(range, table_.widths()[level]));
    levels_[level].stale =
        stale != nullptr ? stale->at(level) : levels_[level].stored;
  }
  BoundSets();
}

bool RuleOperator::MayOpen(size_t level, int64_t start) {
  Level& state = levels_[level];
  if (state.rebuilding.Contains(start)) return true;
  if (state.stored.Contains(start))
    state.stale.Add(WindowOf(start, table_.widths()[level]));
  return !state.stale.Contains(start);
}

void RuleOperator::MarkStale(size_t level, TimeRange windows) {
  levels_[level].stale.Add(windows);
  levels_[level].rebuilding.Remove(windows);
  table_.Erase(level, windows);
}

void RuleOperator::BoundSets() {
  for (size_t level = 0; level < levels_.size(); ++level) {
    Level& state = levels_[level];
    if (state.stored.size() > kMaxRanges) state.stored.Coarsen(kMaxRanges / 2);
    if (state.overwritten.size() > kMaxRanges)
      state.overwritten.Coarsen(kMaxRanges / 2);
    if (state.stale.size() <= kMaxRanges) continue;
    state.stale.Coarsen(kMaxRanges / 2);
    for (const TimeRange range : state.stale.ranges()) MarkStale(level, range);
  }
}

void RuleOperator::Apply(const Rows& rows, std::span<const int64_t> suspects) {
  TimeRange last;
  for (const int64_t time : suspects) {
    if (last.Contains(time)) continue;
    last = WindowOf(time, rule_.window_ns);
    if (levels_[0].overwritten.Contains(time) &&
        std::ranges::all_of(levels_, [&](const Level& state) {
          return state.stale.Contains(time);
        }))
      continue;
    for (size_t level = 0; level < levels_.size(); ++level) {
      const TimeRange window = WindowOf(time, table_.widths()[level]);
      MarkStale(level, window);
      levels_[level].overwritten.Add(window);
    }
  }
  if (rows.batch.size() > 0) {
    table_.Add(rows, [this](size_t level, int64_t start) {
      return MayOpen(level, start);
    });
  }
  BoundSets();
}

void RuleOperator::Invalidate(const TimeSet& times) {
  for (const TimeRange range : times.ranges()) {
    for (size_t level = 0; level < levels_.size(); ++level)
      MarkStale(level, WindowsTouching(range, table_.widths()[level]));
  }
  BoundSets();
}

void RuleOperator::LogWindow(size_t level, int64_t start) {
  table_.Drain(level, start,
               [&](std::string_view per, const KeyPartials& partials) {
                 log_.Add(level, start, per,
                          EncodeRanking(rule_, partials, table_.keys()));
               });
}

void RuleOperator::ForEachChangedWindow(
    absl::FunctionRef<void(size_t level, int64_t start)> visit) {
  for (size_t level = 0; level < levels_.size(); ++level) {
    for (const auto& [start, window] : table_.level(level)) {
      if (window.dirty && !levels_[level].rebuilding.Contains(start))
        visit(level, start);
    }
  }
}

RuleRankings RuleOperator::Preview() {
  std::string open;
  ForEachChangedWindow([&](size_t level, int64_t start) {
    table_.Preview(level, start,
                   [&](std::string_view per, const EncodedRanking& ranking) {
                     log_.AppendTo(open, level, start, per, ranking);
                   });
  });
  RankingBlocks blocks = log_.Uncommitted();
  if (!open.empty())
    blocks.push_back(std::make_shared<const std::string>(std::move(open)));
  return {rankings_, std::move(blocks), StaleOrRebuilding()};
}

RuleRankings RuleOperator::BeginCommit() {
  ForEachChangedWindow(
      [this](size_t level, int64_t start) { LogWindow(level, start); });
  return {rankings_, log_.BeginCommit(), StaleOrRebuilding()};
}

void RuleOperator::Close(size_t level, int64_t start) {
  const TimeRange window = WindowOf(start, table_.widths()[level]);
  if (levels_[level].rebuilding.Contains(start))
    return MarkStale(level, window);
  LogWindow(level, start);
  table_.Erase(level, window);
  levels_[level].stored.Add(window);
}

void RuleOperator::CloseEmptied(const TimeSet& gone, const TimeSet& left) {
  for (size_t level = 0; level < levels_.size(); ++level) {
    std::vector<int64_t> starts;
    for (const auto& [start, open] : table_.level(level)) {
      const TimeRange window = WindowOf(start, table_.widths()[level]);
      if (gone.Overlaps(window) && !left.Overlaps(window))
        starts.push_back(start);
    }
    for (const int64_t start : starts) Close(level, start);
  }
  table_.Compact();
  BoundSets();
}

void RuleOperator::Shrink() {
  // Idle windows are closed first, earliest first, because a slower partition
  // may still reach the later ones. Among windows in use, coarse levels are
  // closed first: they are the largest, and finer levels can answer for them.
  constexpr uint64_t kIdleBatches = 64;
  std::vector<std::tuple<bool, int, int64_t, size_t, int64_t>> order;
  for (size_t level = 0; level < levels_.size(); ++level) {
    for (const auto& [start, window] : table_.level(level)) {
      const bool in_use = window.touched + kIdleBatches > table_.clock();
      order.emplace_back(in_use, in_use ? -static_cast<int>(level) : 0,
                         WindowOf(start, table_.widths()[level]).last, level,
                         start);
    }
  }
  std::ranges::sort(order);
  const size_t before = table_.window_bytes();
  for (const auto& [in_use, coarseness, end, level, start] : order) {
    if (table_.window_bytes() <= (in_use ? before / 8 * 7 : before / 4 * 3))
      break;
    Close(level, start);
  }
  table_.Compact();
  BoundSets();
}

Staleness RuleOperator::StaleOrRebuilding() const {
  Staleness invalid;
  for (const Level& state : levels_)
    invalid.emplace_back(state.stale).Add(state.rebuilding);
  return invalid;
}

Staleness RuleOperator::Rebuildable(bool settled_only) const {
  Staleness windows;
  for (const Level& state : levels_) {
    windows.push_back(state.stale);
    if (settled_only) windows.back().Remove(state.overwritten);
    for (const TimeRange range : unreadable_.ranges())
      windows.back().Remove(
          WindowsTouching(range, table_.widths()[windows.size() - 1]));
  }
  return windows;
}

void RuleOperator::ForgetOverwrites() {
  for (Level& state : levels_) state.overwritten = {};
}

void RuleOperator::BeginRebuild(const Staleness& windows) {
  for (size_t level = 0; level < levels_.size(); ++level) {
    levels_[level].stale.Remove(windows[level]);
    levels_[level].rebuilding = windows[level];
  }
}

void RuleOperator::Install(const Staleness& windows, const RankTable& rebuilt) {
  std::vector<uint32_t> numbers;
  for (size_t level = 0; level < levels_.size(); ++level) {
    Level& state = levels_[level];
    for (const auto& [start, window] : rebuilt.level(level)) {
      if (state.rebuilding.Contains(start))
        table_.Merge(rebuilt, level, start, numbers);
    }
    // Each is now open or empty, or has gone stale again.
    state.stored.Remove(windows[level]);
    state.rebuilding.Remove(windows[level]);
  }
}

void RuleOperator::Install(size_t level, int64_t start,
                           const WindowRankings& rankings) {
  Level& state = levels_[level];
  if (!state.rebuilding.Contains(start) || table_.level(level).contains(start))
    return;
  for (const auto& [per, ranking] : rankings)
    log_.Add(level, start, per, ranking);
  const TimeRange window = WindowOf(start, table_.widths()[level]);
  state.stored.Add(window);
  state.rebuilding.Remove(window);
}

void RuleOperator::EndRebuild() {
  for (size_t level = 0; level < levels_.size(); ++level) {
    for (const TimeRange range : levels_[level].rebuilding.ranges())
      MarkStale(level, range);
  }
}

}  // namespace weir
