#include "query-svc/exec/rank_query.h"

#include <algorithm>
#include <map>

#include "common/base/text.h"
#include "compute/ranking/rank_key.h"
#include "compute/ranking/rank_table.h"
#include "storage/scan/scan.h"

namespace weir {

namespace {

// One pass over the stored rankings and rows of a query. The windows in
// `unused` are read from rows even if they have valid rankings.
class RankScan {
 public:
  RankScan(const View& view, const RankQuery& query, const TimeSet& unused,
           RankResult& result, QueryContext& context)
      : view_(view),
        query_(query),
        unused_(unused),
        result_(result),
        context_(context),
        charge_(context) {}

  Status Read(const Rule& rule) {
    const auto source = view_.catalog().FindResource(rule.group, rule.source);
    if (source == nullptr) return OkStatus();
    if (query_.times.empty()) return OkStatus();
    TimeRange times = WindowsWithin(
        {query_.times.first, WindowOf(query_.times.last, rule.window_ns).last},
        rule.window_ns);
    // Where no row lies, a wider range is the same and fits coarser windows.
    const TimeRange span = view_.SpanOf(*source);
    if (!times.Overlaps(span)) return OkStatus();
    if (times.first <= span.first) times.first = kMinTime;
    if (times.last >= span.last) times.last = kMaxTime;
    TimeSet remaining(times.Intersect(view_.Retained(rule.group)));

    const auto staleness = view_.progress.rules.find(rule.id);
    const std::vector<int64_t> widths = rule.Levels();
    size_t level = query_.by_window || query_.of_scores ? 1 : widths.size();
    while (staleness != view_.progress.rules.end() && level-- > 0) {
      TimeSet valid = remaining;
      valid.Remove(staleness->second.at(level));
      valid.Remove(unused_);
      TimeSet windows;
      for (const TimeRange range : valid.ranges())
        windows.Add(WindowsWithin(range, widths[level]));
      if (!windows.empty())
        WEIR_RETURN_IF_ERROR(
            ReadRankings(rule, *source, level, widths[level], windows));
      remaining.Remove(windows);
    }
    return remaining.empty() ? OkStatus() : ReadRows(rule, *source, remaining);
  }

  RankMergers& mergers() { return mergers_; }

 private:
  RankMerger& MergerFor(const Rule& rule, int64_t window,
                        std::string_view per) {
    return mergers_
        .try_emplace({query_.by_window ? window : 0,
                      std::string(query_.by_per ? per : "")},
                     query_.of_scores.value_or(rule.reducer), query_.direction,
                     !query_.of_scores)
        .first->second;
  }

  void Add(const Rule& rule, const RankEntry& entry, RankMerger& merger) {
    if (!query_.of_scores) {
      merged_bytes_ += merger.Add(entry.key, entry.partial);
      return;
    }
    const Score score = entry.partial.Result(rule.reducer);
    if (score.ranks())
      merged_bytes_ +=
          merger.Add(entry.key, Partial::Of(*query_.of_scores, score));
  }

  StatusOr<TimeRange> CheckLimits(size_t table_bytes) {
    WEIR_RETURN_IF_ERROR(context_.Check());
    WEIR_RETURN_IF_ERROR(charge_.Set(merged_bytes_ + table_bytes));
    return TimeRange::All();
  }

  bool PerKeyMatches(const Rule& rule, const Resource& source,
                     std::string_view series_key) const {
    const std::vector<Value> values =
        DecodeValues(FindSeriesTag(series_key, kPerColumn).bytes);
    return std::ranges::all_of(query_.where, [&](const Filter& condition) {
      return condition.Accepts(
          values
              .at(std::ranges::find(rule.per, condition.name) -
                  rule.per.begin())
              .ref(),
          source.MixesTypes(condition.name));
    });
  }

  Status ReadRankings(const Rule& rule, const Resource& source, size_t level,
                      int64_t width, const TimeSet& windows) {
    const std::string best_field =
        query_.direction == Direction::kTop ? "top" : "bottom";
    const ScanSpec spec = {
        .times = windows,
        .columns = {"all", best_field, query_.by_per ? "per" : "all"},
        .filter = {Filter::Op::kIn,
                   "level",
                   {{Type::kInt, static_cast<int64_t>(level)}}},
        .series =
            [&](std::string_view key) {
              return PerKeyMatches(rule, source, key);
            },
        .watch = [this] { return CheckLimits(0); }};
    return Scan(view_, RankingResource(rule), spec, [&](const Rows& rows) {
      NamedColumn all(rows, "all");
      NamedColumn best(rows, best_field);
      NamedColumn per(rows, query_.by_per ? "per" : "all");
      result_.rankings_read += rows.batch.size();
      for (size_t row = 0; row < rows.batch.size(); ++row) {
        RankingReader ranking(
            rule.reducer, (all.At(row).is_null() ? best : all).At(row).bytes);
        RankMerger& merger =
            MergerFor(rule, rows.batch.times[row], per.At(row).bytes);
        if (ranking.bound()) {
          // A key that is left out may add one score to a count of scores.
          merger.BeginTruncated(WindowOf(rows.batch.times[row], width),
                                query_.of_scores == Reducer::kCount
                                    ? Score::Int(1)
                                    : *ranking.bound());
        } else {
          merger.BeginComplete();
        }
        while (const RankEntry* entry = ranking.Next())
          Add(rule, *entry, merger);
        WEIR_RETURN_IF_ERROR(ranking.status());
      }
      return OkStatus();
    });
  }

  Status ReadRows(Rule rule, const Resource& source, const TimeSet& times) {
    ScanSpec spec = {.times = times,
                     .origins = rule.reducer == Reducer::kLast,
                     .filter = {.children = query_.where}};
    if (!rule.filter.is_trivial())
      spec.filter.children.push_back(std::exchange(rule.filter, {}));
    if (!query_.of_scores && !query_.by_per) rule.per.clear();
    spec.columns = rule.ColumnNames(source);
    RankTable table(
        rule, {query_.by_window || query_.of_scores ? rule.window_ns : 0});
    const auto drain = [&](int64_t before) {
      while (!table.level(0).empty() &&
             WindowOf(table.level(0).begin()->first, table.widths()[0]).last <=
                 before) {
        const int64_t window = table.level(0).begin()->first;
        table.Drain(
            0, window, [&](std::string_view per, const KeyPartials& partials) {
              RankMerger& merger = MergerFor(rule, window, per);
              merger.BeginComplete();
              for (uint32_t i = 0; i < partials.size(); ++i)
                Add(rule,
                    {table.keys().at(partials.key(i)), partials.partial(i)},
                    merger);
            });
        table.Erase(0, {window, window});
      }
    };
    // Segments come in order, so the windows before one are complete.
    spec.on_segment = [&](TimeRange segment) {
      if (segment.first > kMinTime) drain(segment.first - 1);
    };
    spec.watch = [&] { return CheckLimits(table.MemoryBytes()); };
    WEIR_RETURN_IF_ERROR(Scan(view_, source, spec, [&](const Rows& rows) {
      result_.rows_read += rows.batch.size();
      table.Add(rows, [](size_t, int64_t) { return true; });
      return OkStatus();
    }));
    drain(kMaxTime);
    return OkStatus();
  }

  const View& view_;
  const RankQuery& query_;
  const TimeSet& unused_;
  RankResult& result_;
  QueryContext& context_;
  RankMergers mergers_;
  size_t merged_bytes_ = 0;
  MemoryCharge charge_;
};

}  // namespace

void AddSourcesToStep(const RankResult& result, TraceStep& step) {
  static constexpr const char* kSources[] = {"nothing", "rankings", "rows",
                                             "rankings and rows"};
  step.AddFact(
      "answered_from",
      kSources[(result.rankings_read > 0) + 2 * (result.rows_read > 0)]);
  step.AddFact("rankings_read", result.rankings_read);
  step.AddFact("rows_read", result.rows_read);
}

StatusOr<RankResult> RunRankQuery(const View& view, const RankQuery& query,
                                  QueryContext& context) {
  TraceStep step = {"topn"};
  RankResult result;
  // A second pass reads rows wherever truncated rankings left the first in
  // doubt, so it always proves its answer.
  for (TimeSet unproven;;) {
    RankScan scan(view, query, unproven, result, context);
    for (const Rule* rule : query.rules) WEIR_RETURN_IF_ERROR(scan.Read(*rule));
    bool proven = true;
    result.lists.clear();
    for (auto& [list_key, merger] : scan.mergers()) {
      std::optional<std::vector<RankedKey>> top = merger.Top(query.n);
      if (!top) unproven.Add(merger.truncated_windows());
      proven &= top.has_value();
      if (!top) continue;
      RankedList list = {list_key.first, *std::move(top), list_key.second};
      if (query.with_unranked) list.unranked = merger.Unranked();
      if (!list.keys.empty() || !list.unranked.empty())
        result.lists.push_back(std::move(list));
    }
    if (proven) break;
  }
  AddSourcesToStep(result, step);
  context.FinishStep(std::move(step));
  return result;
}

}  // namespace weir
