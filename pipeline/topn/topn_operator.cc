#include "pipeline/topn/topn_operator.h"

#include <algorithm>
#include <string_view>
#include <utility>
#include "storage/scan/tombstone_filter.h"

namespace weir {

namespace {

size_t WindowBytes(const RuleQueues& rules) {
  size_t bytes = 0;
  for (const auto& rule : rules) bytes += rule->MemoryBytes();
  return bytes;
}

bool RanksRowsOf(const Rule& rule, const Resource& resource) {
  return rule.source == resource.name && rule.group == resource.group;
}

}  // namespace

TimeSet RowTimes(const Manifest& manifest, const Resource& resource) {
  TimeSet times;
  for (const auto& segment : SegmentsOf(manifest.segments, resource.group)) {
    TimeRange span;
    for (const Snapshot& snapshot : segment->snapshots) {
      for (const PartInfo& part : snapshot.parts)
        span.Extend(part.SpanOf(resource.id));
    }
    times.Add(span);
  }
  return times;
}

RuleTasks::RuleTasks(RuleQueues queued,
                     std::shared_ptr<const RuleQueues> all_rules,
                     size_t memory_limit)
    : queued_(std::move(queued)),
      all_rules_(std::move(all_rules)),
      memory_limit_(memory_limit) {}

void RuleTasks::Run() const {
  for (const auto& rule : queued_) rule->Run();
  const auto over_limit = [this] {
    return WindowBytes(*all_rules_) > memory_limit_;
  };
  while (over_limit()) {
    RuleQueue& largest =
        **std::ranges::max_element(*all_rules_, {}, &RuleQueue::MemoryBytes);
    // Closing a window changes no answer, so this task may come in any order.
    // Another thread may have made room by the time it runs.
    largest.Push([&](RuleOperator& rule) {
      if (over_limit()) rule.Shrink();
    });
    largest.Run();
  }
}

TopNOperator::TopNOperator(const Manifest& manifest,
                           RuleQueue::BytesObserver observer)
    : first_commit_(manifest.commit), observer_(std::move(observer)) {
  const Progress& progress = manifest.progress;
  RuleQueues rules;
  for (const Rule& rule : progress.catalog->rules) {
    const auto stale = progress.rules.find(rule.id);
    rules.push_back(
        NewRule(*progress.catalog, rule,
                stale == progress.rules.end() ? nullptr : &stale->second,
                std::bind_front(RowTimes, std::cref(manifest))));
  }
  rules_ = std::make_shared<const RuleQueues>(std::move(rules));
}

std::shared_ptr<RuleQueue> TopNOperator::NewRule(const Catalog& catalog,
                                                 const Rule& rule,
                                                 const Staleness* stale,
                                                 const RowTimesOf& row_times) {
  TimeSet times;
  if (const auto source = catalog.FindResource(rule.group, rule.source)) {
    times = row_times(*source);
    detector_.AddUnknown(source->id, times);
  }
  return std::make_shared<RuleQueue>(rule, times, stale, first_commit_,
                                     observer_);
}

void TopNOperator::SetRules(const Catalog& catalog,
                            const RowTimesOf& row_times) {
  RuleQueues rules;
  // A rule has the ID of its rankings' resource, and a changed rule a new ID.
  for (const auto& rule : *rules_) {
    if (catalog.FindResource(rule->rule().id) != nullptr) rules.push_back(rule);
  }
  for (const Rule& rule : catalog.rules) {
    if (std::ranges::none_of(rules, [&](const auto& running) {
          return running->rule().id == rule.id;
        }))
      rules.push_back(NewRule(catalog, rule, nullptr, row_times));
  }
  rules_ = std::make_shared<const RuleQueues>(std::move(rules));
}

void TopNOperator::PushTo(const std::shared_ptr<RuleQueue>& rule,
                          RuleQueue::Task task) {
  rule->Push(std::move(task));
  if (std::ranges::find(queued_, rule) == queued_.end())
    queued_.push_back(rule);
}

void TopNOperator::Push(const RuleQueue::Task& task,
                        const std::function<bool(const Rule&)>& chosen) {
  for (const auto& rule : *rules_) {
    if (!chosen || chosen(rule->rule())) PushTo(rule, task);
  }
}

RuleTasks TopNOperator::TakeTasks(size_t memory_limit) {
  return {std::exchange(queued_, {}), rules_, memory_limit};
}

void TopNOperator::Apply(const Resource& resource, RowBatch& batch,
                         SeriesTable& series) {
  std::shared_ptr<std::vector<int64_t>> suspects;
  for (const auto& rule : *rules_) {
    if (!RanksRowsOf(rule->rule(), resource)) continue;
    if (suspects == nullptr) {
      suspects = std::make_shared<std::vector<int64_t>>();
      if (!resource.appends()) {
        // A deleted row matters only if it may overwrite another.
        detector_.Check(batch, *suspects);
        RemoveDeleted(batch);
      }
    }
    PushTo(rule,
           [rows = Rows{resource, batch, series}, suspects](
               RuleOperator& ranking) { ranking.Apply(rows, *suspects); });
  }
}

void TopNOperator::Invalidate(const Catalog& catalog,
                              const ChangedTimes& changed) {
  for (const auto& entry : changed) {
    const auto& [id, times] = entry;
    const std::shared_ptr<const Resource> resource = catalog.FindResource(id);
    if (resource == nullptr) continue;
    for (const auto& rule : *rules_) {
      if (rule->rule().id != id) {
        if (!RanksRowsOf(rule->rule(), *resource)) continue;
        // The detector has not seen the rows that are now at these times.
        detector_.AddUnknown(id, times);
      }
      PushTo(rule, [stale = entry.second](RuleOperator& ranking) {
        ranking.Invalidate(stale);
      });
    }
  }
}

void TopNOperator::InvalidateAll(const Catalog& catalog, ResourceId resource) {
  Invalidate(catalog, {{resource, detector_.TimesOf(resource)}});
}

void TopNOperator::NoteDamage(const Catalog& catalog,
                              const SegmentList& segments) {
  if (rules_->empty()) return;
  ChangedTimes unreadable;
  ForEachPart(segments, [&](const Segment&, Slot, const PartInfo& part) {
    if (part.damaged()) AddSpans(part, unreadable);
  });
  for (const auto& rule : *rules_) {
    const auto source =
        catalog.FindResource(rule->rule().group, rule->rule().source);
    if (source == nullptr) continue;
    PushTo(rule, [times = unreadable[source->id]](RuleOperator& ranking) {
      ranking.SetUnreadable(times);
    });
  }
}

void TopNOperator::NoteRemovals(const SegmentList& before,
                                const SegmentList& after) {
  std::map<std::string_view, TimeSet> gone;
  std::map<std::string_view, TimeSet> left;
  for (const auto& segment : after) left[segment->group].Add(segment->times);
  for (const auto& segment : before) {
    if (!left[segment->group].Overlaps(segment->times))
      gone[segment->group].Add(segment->times);
  }
  for (const auto& rule : *rules_) {
    const std::string& group = rule->rule().group;
    if (!gone.contains(group)) continue;
    PushTo(rule,
           [removed = gone[group], kept = left[group]](RuleOperator& ranking) {
             ranking.CloseEmptied(removed, kept);
           });
  }
}

void TopNOperator::ForgetSeries() {
  detector_.ForgetSeries();
  Push(&RuleOperator::ForgetSeries);
}

size_t TopNOperator::MemoryBytes() const { return WindowBytes(*rules_); }

}  // namespace weir
