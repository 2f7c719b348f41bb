#include "pipeline/topn/topn_operator.h"

#include <algorithm>
#include <set>
#include "common/base/int_spans.h"

namespace weir {

namespace {

void RemoveDeleted(RowBatch& batch) {
  if (!IsDeleted(AnyBits(batch.places))) return;
  Buffer<uint8_t> deleted(batch.size());
  std::ranges::transform(batch.places, deleted.begin(), IsDeleted);
  batch.Remove(deleted);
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

TopNOperator::TopNOperator(const Manifest& manifest, size_t memory_bytes,
                           SeriesTable& series)
    : memory_bytes_(memory_bytes), series_(&series), writer_(manifest.commit) {
  writer_.UseSeriesTable(series);
  const Progress& progress = manifest.progress;
  for (const Rule& rule : progress.catalog->rules) {
    const auto stale = progress.rules.find(rule.id);
    AddRule(*progress.catalog, rule,
            stale == progress.rules.end() ? nullptr : &stale->second,
            std::bind_front(RowTimes, std::cref(manifest)));
  }
}

void TopNOperator::AddRule(
    const Catalog& catalog, const Rule& rule, const Staleness* stale,
    const std::function<TimeSet(const Resource&)>& row_times) {
  TimeSet times;
  if (const auto source = catalog.FindResource(rule.group, rule.source)) {
    times = row_times(*source);
    detector_.AddUnknown(source->id, times);
  }
  rules_.emplace_back(rule, times, stale, writer_);
}

void TopNOperator::SetRules(
    const Catalog& catalog,
    const std::function<TimeSet(const Resource&)>& row_times) {
  // A rule has its rankings' ID, and a changed one a new ID.
  std::set<ResourceId> running;
  rules_.remove_if([&](const RuleOperator& rule) {
    running.insert(rule.rule().id);
    return catalog.FindResource(rule.rule().id) == nullptr;
  });
  for (const Rule& rule : catalog.rules) {
    if (!running.contains(rule.id)) AddRule(catalog, rule, nullptr, row_times);
  }
}

void TopNOperator::Apply(const Resource& resource, RowBatch& batch) {
  suspects_.clear();
  bool checked = resource.appends();
  for (RuleOperator& rule : rules_) {
    if (rule.rule().source != resource.name ||
        rule.rule().group != resource.group)
      continue;
    if (!checked) {
      // A deleted row matters only if it may overwrite another.
      detector_.Check(batch, suspects_);
      RemoveDeleted(batch);
      checked = true;
    }
    rule.Apply({resource, batch, *series_}, suspects_);
  }
}

void TopNOperator::Invalidate(const Catalog& catalog,
                              const ChangedTimes& changed) {
  for (const auto& [id, times] : changed) {
    const std::shared_ptr<const Resource> resource = catalog.FindResource(id);
    if (resource == nullptr) continue;
    for (RuleOperator& rule : rules_) {
      if (rule.rule().id == id) {
        rule.Invalidate(times);
      } else if (rule.rule().group == resource->group &&
                 rule.rule().source == resource->name) {
        rule.Invalidate(times);
        // The operator has not seen the rows that are there now.
        detector_.AddUnknown(id, times);
      }
    }
  }
}

void TopNOperator::InvalidateAll(const Catalog& catalog, ResourceId resource) {
  Invalidate(catalog, {{resource, detector_.TimesOf(resource)}});
}

size_t TopNOperator::MemoryBytes() const {
  size_t bytes = 0;
  for (const RuleOperator& rule : rules_) bytes += rule.MemoryBytes();
  return bytes;
}

void TopNOperator::FitMemory(size_t spare_bytes) {
  while (MemoryBytes() > memory_bytes_ + spare_bytes)
    std::ranges::max_element(rules_, {}, &RuleOperator::MemoryBytes)->Shrink();
}

void TopNOperator::UseSeriesTable(SeriesTable& series) {
  series_ = &series;
  writer_.UseSeriesTable(series);
  detector_.ForgetSeries();
  for (RuleOperator& rule : rules_) rule.ForgetSeries();
}

}  // namespace weir
