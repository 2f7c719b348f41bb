#include "pipeline/topn/rebuild.h"

#include <algorithm>

#include "storage/scan/scan.h"

namespace weir {

namespace {

// Each pass reads the window again. With this many, memory has to give.
constexpr uint64_t kMaxPasses = 64;

class Rebuilder {
 public:
  Rebuilder(const View& view, const Rule& rule, size_t memory_bytes,
            const StopFlag& stop, const OperatorAccess& access)
      : view_(view),
        rule_(rule),
        widths_(rule.Levels()),
        memory_bytes_(memory_bytes),
        stop_(stop),
        access_(access) {}

  Status Run(const Staleness& windows) {
    if (std::ranges::all_of(windows, &TimeSet::empty)) return OkStatus();
    {
      RankTable table(rule_, widths_);
      WEIR_ASSIGN_OR_RETURN(const bool fits,
                            Fill(windows, memory_bytes_, table));
      if (fits)
        return access_(
            [&](RuleOperator& live) { live.Install(windows, table); });
    }
    const size_t level =
        std::ranges::find_if_not(windows, &TimeSet::empty) - windows.begin();
    const TimeRange hull = windows[level].Hull();
    Staleness first(windows.size());
    first[level] = windows[level];
    if (first == windows) {
      if (hull == WindowOf(hull.first, widths_[level]))
        return RunInPasses(windows, level, hull.first);
      const int64_t middle =
          WindowOf(ClampTime((Int128{hull.first} + hull.last) / 2),
                   widths_[level])
              .first;
      const int64_t first_end = middle > hull.first
                                    ? middle - 1
                                    : WindowOf(middle, widths_[level]).last;
      first[level] = windows[level].Intersect({hull.first, first_end});
    }
    Staleness rest = windows;
    rest[level].Remove(first[level]);
    WEIR_RETURN_IF_ERROR(Run(first));
    return Run(rest);
  }

 private:
  // Returns false as soon as the table outgrows `limit`.
  StatusOr<bool> Fill(const Staleness& windows, size_t limit,
                      RankTable& table) {
    const auto source = view_.catalog().FindResource(rule_.group, rule_.source);
    if (source == nullptr) return true;
    ScanSpec spec = {.columns = rule_.ColumnNames(*source),
                     .origins = rule_.reducer == Reducer::kLast,
                     .filter = rule_.filter};
    for (const TimeSet& level : windows) spec.times.Add(level);
    const RankTable::WindowFilter wanted = [&](size_t level, int64_t start) {
      return windows[level].Contains(start);
    };
    bool fits = true;
    const Status status = Scan(view_, *source, spec, [&](const Rows& rows) {
      if (stop_.IsSet()) return Cancelled("weir is stopping");
      table.Add(rows, wanted);
      fits = table.MemoryBytes() <= limit;
      return fits ? OkStatus()
                  : ResourceExhausted("the windows exceed a rebuild's memory");
    });
    if (!fits) return false;
    WEIR_RETURN_IF_ERROR(status);
    WEIR_RETURN_IF_ERROR(TouchStored(spec.times, wanted, table));
    return true;
  }

  // A stored ranking whose rows have all been overwritten must be replaced too,
  // by an empty one.
  Status TouchStored(const TimeSet& times,
                     const RankTable::WindowFilter& wanted, RankTable& table) {
    return Scan(
        view_, RankingResource(rule_),
        {.times = times, .columns = {"level", "per"}}, [&](const Rows& rows) {
          NamedColumn levels(rows, "level");
          NamedColumn pers(rows, "per");
          for (size_t row = 0; row < rows.batch.size(); ++row) {
            const size_t level = levels.At(row).number;
            if (wanted(level, rows.batch.times[row]))
              table.Touch(level, rows.batch.times[row], pers.At(row).bytes);
          }
          return OkStatus();
        });
  }

  Status RunInPasses(const Staleness& window, size_t level, int64_t start) {
    for (uint64_t passes = 4;; passes *= 4) {
      WEIR_ASSIGN_OR_RETURN(const auto rankings,
                            RankInPasses(window, level, start, passes));
      if (rankings)
        return access_(
            [&](RuleOperator& live) { live.Install(level, start, *rankings); });
    }
  }

  void AddContenders(const KeyPartials& from, const Dictionary& from_keys,
                     KeyPartials& to, Dictionary& to_keys) const {
    for (const uint32_t place : CandidateKeys(rule_, from, from_keys))
      to.Merge(to_keys.Intern(from_keys.at(from.key(place))),
               from.partial(place));
  }

  // Each pass reduces a share of the keys in full, and hands on those that may
  // make the ranking. Gives nothing if a share does not fit.
  StatusOr<std::optional<WindowRankings>> RankInPasses(const Staleness& window,
                                                       size_t level,
                                                       int64_t start,
                                                       uint64_t passes) {
    std::map<std::string, KeyPartials> candidates;
    Dictionary keys;
    for (uint64_t pass = 0; pass < passes; ++pass) {
      RankTable table(rule_, widths_, {passes, pass});
      WEIR_ASSIGN_OR_RETURN(
          const bool fits,
          Fill(window, passes < kMaxPasses ? memory_bytes_ : SIZE_MAX, table));
      if (!fits) return std::nullopt;
      if (!table.level(level).contains(start)) continue;
      table.Drain(level, start,
                  [&](std::string_view per, const KeyPartials& partials) {
                    AddContenders(
                        partials, table.keys(),
                        candidates.try_emplace(std::string(per), rule_.reducer)
                            .first->second,
                        keys);
                  });
      Dictionary kept_keys;
      for (auto& [per, partials] : candidates)
        AddContenders(std::exchange(partials, KeyPartials(rule_.reducer)), keys,
                      partials, kept_keys);
      keys = std::move(kept_keys);
    }
    WindowRankings rankings;
    for (const auto& [per, partials] : candidates)
      rankings[per] = EncodeRanking(rule_, partials, keys);
    return rankings;
  }

  const View& view_;
  const Rule& rule_;
  const std::vector<int64_t> widths_;
  const size_t memory_bytes_;
  const StopFlag& stop_;
  const OperatorAccess& access_;
};

}  // namespace

Status Rebuild(const View& view, const RebuildTask& task, size_t memory_bytes,
               const StopFlag& stop, const OperatorAccess& access) {
  return Rebuilder(view, task.rule, memory_bytes, stop, access)
      .Run(task.windows);
}

}  // namespace weir
