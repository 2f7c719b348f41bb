#include "pipeline/engine/memtable/memtable.h"

#include <algorithm>
#include <chrono>

#include "pipeline/engine/memtable/dead_letter_redaction.h"
#include "storage/scan/changelog_filter.h"
#include "storage/scan/convert_columns.h"
#include "storage/scan/tombstone_filter.h"

namespace weir {

namespace {

bool HasWindows(const Staleness& windows) {
  return !std::ranges::all_of(windows, &TimeSet::empty);
}

}  // namespace

Memtable::Memtable(const Manifest& manifest, const LiveCatalog& catalog,
                   const MemoryBudget& budget, SeriesHasher hasher)
    : catalog_(catalog),
      budget_(budget),
      hasher_(hasher),
      series_(std::make_shared<SeriesTable>(hasher)),
      topn_(manifest, budget.rankings, *series_),
      partitions_(manifest.progress.partitions),
      shard_(manifest.progress.shard),
      deletes_(manifest.tombstones) {
  DropPassedDeletes();
}

std::shared_ptr<SeriesTable> Memtable::series() const {
  const MutexLock lock(mutex_);
  return series_;
}

void Memtable::Add(Chunk chunk) {
  const std::shared_ptr<const Catalog> catalog = catalog_.current();
  // Before the lock, which the decoders would otherwise wait for.
  auto held = std::make_shared<HeldChunk>(chunk);
  const MutexLock lock(mutex_);
  if (!deletes_.empty() || chunk.series != series_) {
    chunk.dead_letters = std::move(held->dead_letters);
    topn_.Invalidate(*catalog, ApplyDeletes(deletes_, *catalog, chunk));
    for (auto& [source_partition, advance] : chunk.advance) {
      for (const auto& [id, tombstone] : deletes_)
        RedactFieldPaths(*tombstone, *catalog, source_partition,
                         advance.unmapped);
    }
    if (chunk.series != series_) Renumber(*catalog, chunk);
    held = std::make_shared<HeldChunk>(chunk);
  }
  for (const auto& [source_partition, advance] : chunk.advance) {
    if (advance.changelogs.empty()) continue;
    Merge(advance.changelogs, partitions_[source_partition].changelogs);
    for (const auto& [resource, state] : advance.changelogs) {
      if (state.has_truncation()) topn_.InvalidateAll(*catalog, resource);
    }
  }
  for (RowBatch& batch : chunk.batches) {
    const auto resource = catalog->FindResource(batch.resource);
    // A truncation in another partition may have come first.
    if (const ChangelogFilter changelog(*catalog, partitions_, *resource);
        changelog.has_truncations()) {
      Buffer<uint8_t> truncated;
      changelog.SelectTruncated(batch, truncated);
      MarkDeleted(truncated, batch);
    }
    // A replica that catches up gets rows that were decoded under older types.
    ConvertRetiredColumns(*resource, batch);
    topn_.Apply(*resource, batch);
  }
  for (const auto& [source_partition, advance] : chunk.advance) {
    PartitionProgress& partition = partitions_[source_partition];
    partition.next_offset =
        std::max(partition.next_offset, advance.next_offset);
    partition.end_offset =
        std::max(partition.end_offset, partition.next_offset);
    partition.rows += advance.rows;
    partition.rejected += advance.rejected;
    partition.lost += advance.lost;
    partition.expired += advance.expired;
    partition.filtered += advance.filtered;
    partition.unmapped.Add(advance.unmapped);
    if (advance.last_record.offset >= 0)
      partition.last_record = advance.last_record;
  }
  Append(std::move(held));
  HoldRankings();
}

void Memtable::Renumber(const Catalog& catalog, Chunk& chunk) {
  for (RowBatch& batch : chunk.batches) {
    const std::shared_ptr<const Resource> resource =
        catalog.FindResource(batch.resource);
    if (resource->kind == Kind::kTrace) continue;
    for (int64_t& series : batch.series)
      series = series_->Intern(*resource, chunk.series->KeyOf(series));
  }
  chunk.series = series_;
}

void Memtable::Append(std::shared_ptr<const HeldChunk> chunk) {
  if (chunk->batches.empty() && chunk->dead_letters.empty()) return;
  bytes_ += chunks_.emplace_back(std::move(chunk))->bytes;
  if (half_full()) filled_.NotifyAll();
}

void Memtable::HoldRankings() {
  // Few series leave most of their share.
  const size_t of_series = cut_series_bytes_ + series_->MemoryBytes();
  topn_.FitMemory((budget_.series - std::min(budget_.series, of_series)) / 2);
  Chunk chunk = {series_};
  topn_.TakeRankings(chunk.batches);
  if (!chunk.batches.empty()) Append(std::make_shared<const HeldChunk>(chunk));
}

// The rest of the share is for the next table, while this one is committed.
bool Memtable::series_are_due() const {
  return series_->MemoryBytes() > budget_.series / 5 * 4;
}

bool Memtable::half_full() const {
  return chunks_.size() > cut_chunks_ &&
         (bytes_ - cut_bytes_ >= budget_.rows / 2 || series_are_due());
}

Memtable::Usage Memtable::usage() const {
  const MutexLock lock(mutex_);
  return {bytes_, series_->MemoryBytes() + cut_series_bytes_,
          topn_.MemoryBytes()};
}

bool Memtable::IsHalfFull() const {
  const MutexLock lock(mutex_);
  return half_full();
}

bool Memtable::WaitForRoom(const std::function<bool()>& given_up) {
  MutexLock lock(mutex_);
  // Whatever blocks here is either being committed or calls for a checkpoint.
  const auto has_room = [this] {
    return closed_ ||
           (!half_full() &&
            (cut_chunks_ == 0 ||
             (bytes_ < budget_.rows &&
              cut_series_bytes_ + series_->MemoryBytes() < budget_.series)));
  };
  while (!room_.WaitFor(lock, 50 * kMillisecond, has_room)) {
    if (given_up && given_up()) return false;
  }
  return !closed_;
}

bool Memtable::WaitUntilHalfFull(int64_t timeout_ns) {
  MutexLock lock(mutex_);
  filled_.WaitFor(lock, timeout_ns, [this] { return closed_ || half_full(); });
  return !closed_;
}

void Memtable::Close() {
  const MutexLock lock(mutex_);
  closed_ = true;
  room_.NotifyAll();
  filled_.NotifyAll();
}

Memtable::State Memtable::Cut(Rebuilds rebuilds) {
  const MutexLock lock(mutex_);
  WEIR_CHECK(cut_chunks_ == 0);
  DropPassedDeletes();
  for (RuleOperator& rule : topn_.rules()) rule.Emit();
  HoldRankings();
  State state = {chunks_, {catalog_.current(), partitions_, {}, shard_}};
  for (RuleOperator& rule : topn_.rules()) {
    state.progress.rules[rule.rule().id] = rule.staleness();
    if (rebuilds == Rebuilds::kNone) continue;
    Staleness windows = rule.Rebuildable(rebuilds == Rebuilds::kSettled);
    if (!HasWindows(windows)) continue;
    rule.BeginRebuild(windows);
    state.rebuilds.push_back({rule.rule(), std::move(windows)});
  }
  cut_chunks_ = chunks_.size();
  cut_bytes_ = bytes_;
  if (series_are_due()) {
    cut_series_bytes_ = series_->MemoryBytes();
    series_ = std::make_shared<SeriesTable>(hasher_);
    topn_.UseSeriesTable(*series_);
  }
  room_.NotifyAll();
  return state;
}

void Memtable::Release() {
  const MutexLock lock(mutex_);
  chunks_.erase(
      chunks_.begin(),
      chunks_.begin() + static_cast<ptrdiff_t>(std::exchange(cut_chunks_, 0)));
  bytes_ -= std::exchange(cut_bytes_, 0);
  cut_series_bytes_ = 0;
  room_.NotifyAll();
}

Memtable::State Memtable::Peek(std::string_view rule) {
  const MutexLock lock(mutex_);
  State state = {.progress = {catalog_.current(), partitions_, {}, shard_}};
  for (RuleOperator& candidate : topn_.rules()) {
    if (candidate.rule().name != rule) continue;
    candidate.Emit();
    state.progress.rules[candidate.rule().id] = candidate.staleness();
  }
  HoldRankings();
  state.chunks = chunks_;
  return state;
}

Partitions Memtable::partitions() const {
  const MutexLock lock(mutex_);
  return partitions_;
}

void Memtable::ChangePartition(
    SourcePartition source_partition,
    const std::function<void(PartitionProgress&)>& change) {
  const MutexLock lock(mutex_);
  const bool held = log_starts_held_ && partitions_.contains(source_partition);
  PartitionProgress& partition = partitions_[source_partition];
  const int64_t log_start = partition.log_start;
  change(partition);
  if (held) partition.log_start = log_start;
}

ShardProgress Memtable::shard() const {
  const MutexLock lock(mutex_);
  return shard_;
}

void Memtable::ChangeShard(const std::function<void(ShardProgress&)>& change) {
  const MutexLock lock(mutex_);
  change(shard_);
}

void Memtable::HoldLogStarts(bool held) {
  const MutexLock lock(mutex_);
  log_starts_held_ = held;
}

TimeRange Memtable::HeldSpan(ResourceId resource) const {
  TimeRange span;
  for (const auto& chunk : chunks_) {
    for (const PackedBatch& batch : chunk->batches) {
      if (batch.resource() == resource) span.Extend(batch.TimeSpan());
    }
  }
  return span;
}

TimeRange Memtable::AddDelete(std::shared_ptr<const Tombstone> tombstone) {
  const MutexLock lock(mutex_);
  deletes_[tombstone->id] = tombstone;
  return HeldSpan(tombstone->schema.id);
}

void Memtable::AdoptRules(const Manifest& committed) {
  const MutexLock lock(mutex_);
  topn_.SetRules(*catalog_.current(), [&](const Resource& source) {
    TimeSet times = RowTimes(committed, source);
    times.Add(HeldSpan(source.id));
    return times;
  });
}

void Memtable::DropPassedDeletes() {
  std::erase_if(deletes_, [this](const auto& entry) {
    return !entry.second->is_delete() ||
           std::ranges::all_of(entry.second->offsets,
                               [this](const auto& source_partition) {
                                 const auto partition =
                                     partitions_.find(source_partition.first);
                                 return partition != partitions_.end() &&
                                        partition->second.next_offset >
                                            source_partition.second.span().last;
                               });
  });
}

void Memtable::Invalidate(const ChangedTimes& changed) {
  const MutexLock lock(mutex_);
  topn_.Invalidate(*catalog_.current(), changed);
}

void Memtable::InvalidateAll(ResourceId resource) {
  const MutexLock lock(mutex_);
  topn_.InvalidateAll(*catalog_.current(), resource);
}

void Memtable::NoteDamage(const SegmentList& segments) {
  ChangedTimes unreadable;
  ForEachPart(segments, [&](const Segment&, Slot, const PartInfo& part) {
    if (part.damaged()) AddSpans(part, unreadable);
  });
  const std::shared_ptr<const Catalog> catalog = catalog_.current();
  const MutexLock lock(mutex_);
  for (RuleOperator& rule : topn_.rules()) {
    const auto source =
        catalog->FindResource(rule.rule().group, rule.rule().source);
    if (source != nullptr) rule.SetUnreadable(unreadable[source->id]);
  }
}

void Memtable::NoteRemovals(const SegmentList& before,
                            const SegmentList& after) {
  std::map<std::string_view, TimeSet> gone;
  std::map<std::string_view, TimeSet> left;
  for (const auto& segment : after) left[segment->group].Add(segment->times);
  for (const auto& segment : before) {
    if (!left[segment->group].Overlaps(segment->times))
      gone[segment->group].Add(segment->times);
  }
  if (gone.empty()) return;
  const MutexLock lock(mutex_);
  for (RuleOperator& rule : topn_.rules()) {
    const std::string& group = rule.rule().group;
    if (gone.contains(group)) rule.CloseEmptied(gone[group], left[group]);
  }
  HoldRankings();
}

bool Memtable::HasRebuilds(Rebuilds rebuilds) {
  const MutexLock lock(mutex_);
  return std::ranges::any_of(topn_.rules(), [&](const RuleOperator& rule) {
    return HasWindows(rule.Rebuildable(rebuilds == Rebuilds::kSettled));
  });
}

void Memtable::ForgetOverwrites() {
  const MutexLock lock(mutex_);
  for (RuleOperator& rule : topn_.rules()) rule.ForgetOverwrites();
}

void Memtable::WithRule(ResourceId rule,
                        const std::function<void(RuleOperator&)>& change) {
  const MutexLock lock(mutex_);
  for (RuleOperator& candidate : topn_.rules()) {
    if (candidate.rule().id == rule) change(candidate);
  }
  HoldRankings();
}

}  // namespace weir
