#include "pipeline/engine/memtable/memtable.h"

#include <algorithm>
#include <map>
#include <utility>
#include "storage/scan/changelog_filter.h"
#include "storage/scan/convert_columns.h"
#include "storage/scan/tombstone_filter.h"

namespace weir {

namespace {

bool HasWindows(const Staleness& windows) {
  return !std::ranges::all_of(windows, &TimeSet::empty);
}

}  // namespace

Memtable::Memtable(std::shared_ptr<const Manifest> manifest,
                   const LiveCatalog& catalog, const MemoryBudget& budget,
                   SeriesHasher hasher)
    : catalog_(catalog),
      budget_(budget),
      hasher_(hasher),
      backpressure_(budget),
      manifest_(std::move(manifest)),
      base_commit_(manifest_->commit),
      rows_(std::make_shared<SeriesTable>(hasher), backpressure_),
      offsets_(manifest_->progress),
      deletes_(*manifest_),
      topn_(*manifest_,
            std::bind_front(&Backpressure::Adjust, &backpressure_)) {}

void Memtable::RunInOrder(absl::FunctionRef<void()> body) {
  MutexLock lock(mutex_);
  body();
  // Open windows also get half of what the series leave of their share.
  const size_t spare =
      budget_.series - std::min(budget_.series, backpressure_.series_bytes());
  const RuleTasks tasks = topn_.TakeTasks(budget_.rankings + spare / 2);
  lock.Unlock();
  tasks.Run();
}

void Memtable::Change(absl::FunctionRef<void()> body) {
  RunInOrder([&] {
    ++version_;
    body();
  });
}

std::shared_ptr<SeriesTable> Memtable::series() const {
  const MutexLock lock(mutex_);
  return rows_.series();
}

void Memtable::Add(Chunk chunk) {
  const std::shared_ptr<const Catalog> catalog = catalog_.current();
  // Packing comes before the lock, which other decoders would wait for.
  auto held = std::make_shared<HeldChunk>(chunk);
  Change([&]() WEIR_REQUIRES(mutex_) {
    if (!deletes_.empty() || chunk.series != rows_.series()) {
      chunk.dead_letters = std::move(held->dead_letters);
      topn_.Invalidate(*catalog, deletes_.Apply(*catalog, chunk));
      if (chunk.series != rows_.series()) rows_.Renumber(*catalog, chunk);
      held = std::make_shared<HeldChunk>(chunk);
    }
    for (const auto& [source_partition, advance] : chunk.advance) {
      offsets_.Add(source_partition, advance);
      for (const auto& [resource, state] : advance.changelogs) {
        if (state.has_truncation()) topn_.InvalidateAll(*catalog, resource);
      }
    }
    Rank(*catalog, chunk);
    rows_.Append(std::move(held));
  });
}

void Memtable::Rank(const Catalog& catalog, Chunk& chunk) {
  for (RowBatch& batch : chunk.batches) {
    const Resource& resource = *catalog.FindResource(batch.resource);
    // A truncation in another partition may have come first.
    if (const ChangelogFilter changelog(catalog, offsets_.partitions(),
                                        resource);
        changelog.has_truncations()) {
      Buffer<uint8_t> truncated;
      changelog.SelectTruncated(batch, truncated);
      MarkDeleted(truncated, batch);
    }
    // A replica that catches up gets rows that were decoded under older types.
    ConvertRetiredColumns(resource, batch);
    topn_.Apply(resource, batch, *chunk.series);
  }
}

TimeRange Memtable::AddDelete(
    const std::shared_ptr<const Tombstone>& tombstone) {
  const MutexLock lock(mutex_);
  deletes_.Add(tombstone);
  return rows_.SpanOf(tombstone->schema.id);
}

void Memtable::RequestCommit(uint64_t base_commit) {
  const MutexLock lock(mutex_);
  if (base_commit == base_commit_) backpressure_.RequestCommit();
}

Memtable::Usage Memtable::usage() const {
  const MutexLock lock(mutex_);
  return {backpressure_.row_bytes(), backpressure_.series_bytes(),
          topn_.MemoryBytes()};
}

Partitions Memtable::partitions() const {
  const MutexLock lock(mutex_);
  return offsets_.partitions();
}

void Memtable::ChangePartition(
    SourcePartition source_partition,
    const std::function<void(PartitionProgress&)>& change) {
  const MutexLock lock(mutex_);
  ++version_;
  offsets_.Change(source_partition, change);
}

ShardProgress Memtable::shard() const {
  const MutexLock lock(mutex_);
  return offsets_.shard();
}

void Memtable::ChangeShard(const std::function<void(ShardProgress&)>& change) {
  const MutexLock lock(mutex_);
  ++version_;
  change(offsets_.shard());
}

void Memtable::FreezeLogStarts(bool frozen) {
  const MutexLock lock(mutex_);
  offsets_.FreezeLogStarts(frozen);
}

void Memtable::AdoptRules(const Manifest& committed) {
  Change([&]() WEIR_REQUIRES(mutex_) {
    topn_.SetRules(*catalog_.current(),
                   [&](const Resource& source) WEIR_REQUIRES(mutex_) {
                     TimeSet times = RowTimes(committed, source);
                     times.Add(rows_.SpanOf(source.id));
                     return times;
                   });
  });
}

void Memtable::Invalidate(const ChangedTimes& changed) {
  Change([&]() WEIR_REQUIRES(mutex_) {
    topn_.Invalidate(*catalog_.current(), changed);
  });
}

void Memtable::InvalidateAll(ResourceId resource) {
  Change([&]() WEIR_REQUIRES(mutex_) {
    topn_.InvalidateAll(*catalog_.current(), resource);
  });
}

void Memtable::ForgetOverwrites() {
  RunInOrder([&]() WEIR_REQUIRES(mutex_) {
    topn_.Push(&RuleOperator::ForgetOverwrites);
  });
}

bool Memtable::HasRebuilds(Rebuilds rebuilds) {
  std::atomic<bool> found = false;
  RunInOrder([&]() WEIR_REQUIRES(mutex_) {
    topn_.Push([&](const RuleOperator& rule) {
      if (HasWindows(rule.Rebuildable(rebuilds == Rebuilds::kSettled)))
        found = true;
    });
  });
  return found;
}

void Memtable::WithRule(ResourceId rule, const RuleQueue::Task& change) {
  Change([&]() WEIR_REQUIRES(mutex_) {
    topn_.Push(change, [&](const Rule& other) { return other.id == rule; });
  });
}

Progress Memtable::CurrentProgress() const {
  return {catalog_.current(), offsets_.partitions(), {}, offsets_.shard()};
}

Memtable::CommitInput Memtable::BeginCommit(Rebuilds rebuilds) {
  struct RuleResult {
    RuleRankings rankings;
    RebuildTask rebuild;
  };
  CommitInput input;
  std::shared_ptr<SeriesTable> series;
  // The entries exist before any task runs, so tasks may fill them in parallel.
  std::map<ResourceId, RuleResult> results;
  RunInOrder([&]() WEIR_REQUIRES(mutex_) {
    deletes_.DropPassed(offsets_.partitions());
    input = {rows_.BeginCommit(), CurrentProgress()};
    series = rows_.series();
    for (const auto& rule : topn_.rules()) results.try_emplace(rule->rule().id);
    topn_.Push([&](RuleOperator& rule) {
      RuleResult& result = results.at(rule.rule().id);
      result.rankings = rule.BeginCommit();
      if (rebuilds == Rebuilds::kNone) return;
      Staleness windows = rule.Rebuildable(rebuilds == Rebuilds::kSettled);
      if (!HasWindows(windows)) return;
      rule.BeginRebuild(windows);
      result.rebuild = {rule.rule(), std::move(windows)};
    });
    if (backpressure_.SeriesTableIsFull()) {
      rows_.ReplaceSeries(std::make_shared<SeriesTable>(hasher_));
      topn_.ForgetSeries();
    }
  });
  for (auto& [id, result] : results) {
    AppendRankingChunks(result.rankings, series, input.chunks);
    input.progress.rules[id] = std::move(result.rankings.stale);
    if (!result.rebuild.windows.empty())
      input.rebuilds.push_back(std::move(result.rebuild));
  }
  return input;
}

void Memtable::OnCommit(std::shared_ptr<const Manifest> manifest,
                        CommitKind kind) {
  Change([&]() WEIR_REQUIRES(mutex_) {
    // From here on `manifest` is the previous commit.
    manifest_.swap(manifest);
    if (kind == CommitKind::kMerge) return;
    base_commit_ = manifest_->commit;
    topn_.NoteDamage(*catalog_.current(), manifest_->segments);
    if (kind == CommitKind::kMetadata) return;
    rows_.EndCommit();
    topn_.Push(&RuleOperator::EndCommit);
    topn_.NoteRemovals(manifest->segments, manifest_->segments);
  });
}

Memtable::Contents Memtable::Read(const std::set<std::string>& rule_names) {
  Contents contents;
  // As in BeginCommit(), tasks may fill the entries in parallel.
  std::map<ResourceId, RuleRankings> previews;
  RunInOrder([&]() WEIR_REQUIRES(mutex_) {
    contents = {version_,       manifest_,      base_commit_,
                rows_.chunks(), rows_.series(), CurrentProgress()};
    for (const auto& rule : topn_.rules()) {
      if (rule_names.contains(rule->rule().name))
        previews.try_emplace(rule->rule().id);
    }
    topn_.Push(
        [&](RuleOperator& rule) {
          previews.at(rule.rule().id) = rule.Preview();
        },
        [&](const Rule& rule) { return previews.contains(rule.id); });
  });
  for (auto& [id, rankings] : previews) {
    contents.progress.rules[id] = rankings.stale;
    contents.rankings.push_back(std::move(rankings));
  }
  return contents;
}

}  // namespace weir
