#include "compute/ranking/rank_table.h"
#include "storage/model/source_partition.h"

namespace weir {

namespace {

constexpr size_t kBucketBytes = 256;
constexpr size_t kWindowBytes = 192;
// A window of so many keys stays in the processor's cache.
constexpr size_t kKeysInCache = 8192;

// A number is its own hash.
constexpr auto kAnyIsEqual = [](uint32_t) { return true; };

// Sets `numbers` to what `to` calls the keys of `partials`.
void Translate(const Dictionary& from, const KeyPartials& partials,
               Dictionary& to, std::vector<uint32_t>& numbers) {
  constexpr uint32_t kTile = 256;
  std::array<uint32_t, kTile> unknown;
  std::array<std::string_view, kTile> keys;
  std::array<uint32_t, kTile> found;
  for (uint32_t index = 0; index < partials.size();) {
    size_t count = 0;
    for (; index < partials.size() && count < kTile; ++index) {
      unknown[count] = partials.key(index);
      count += numbers[unknown[count]] == HashSlots::kNone;
    }
    for (size_t i = 0; i < count; ++i) {
      keys[i] = from.at(unknown[i]);
      __builtin_prefetch(keys[i].data());
    }
    to.InternAll(std::span(keys).first(count), found);
    for (size_t i = 0; i < count; ++i) numbers[unknown[i]] = found[i];
  }
}

}  // namespace

RankTable::RankTable(const Rule& rule, std::vector<int64_t> widths,
                     KeyPartition partition)
    : rule_(&rule),
      widths_(std::move(widths)),
      extractor_(rule, partition),
      levels_(widths_.size()),
      bytes_per_key_(KeyPartials::BytesPerKey(rule.reducer)) {}

RankTable::Level::iterator RankTable::Open(size_t level, int64_t start) {
  const auto [window, added] = levels_[level].try_emplace(start);
  if (added) window_bytes_ += kWindowBytes;
  window->second.dirty = true;
  window->second.touched = clock_;
  return window;
}

RankTable::Bucket& RankTable::Open(Window& window, uint32_t per) {
  const uint32_t index = window.indexes.FindOrAdd(per, kAnyIsEqual);
  if (index == window.buckets.size()) {
    window.buckets.push_back({per, KeyPartials(rule_->reducer)});
    window_bytes_ += kBucketBytes;
  }
  Bucket& bucket = window.buckets[index];
  bucket.dirty = true;
  if (bucket.preview != nullptr) [[unlikely]]
    bucket.preview.reset();
  return bucket;
}

template <Reducer kReducer>
void RankTable::AddToWindow(Window& window, const Rows& rows,
                            std::span<const Sample> samples) {
  const RowBatch& batch = rows.batch;
  const auto add = [&](int64_t* words, const Sample& sample) {
    Partial::AddTo<kReducer>(words, sample.type, sample.value, [&] {
      const size_t row = sample.row;
      return Partial::Stamp(batch.times[row],
                            !rows.resource.appends() ? batch.versions[row] : 0,
                            batch.source_partitions[row], batch.offsets[row],
                            StoredPlace(PlaceOf(batch.places[row])));
    });
  };
  size_t added = 0;
  if (rule_->per.empty() && keys().size() <= kKeysInCache) {
    KeyPartials& partials = Open(window, samples[0].per).partials;
    added -= partials.size();
    for (const Sample& sample : samples)
      add(partials.WordsAt(partials.IndexOf(sample.key)), sample);
    added += partials.size();
    samples = {};
  }
  // Each sample misses the cache twice. A pass for each lets the misses
  // overlap.
  constexpr size_t kTile = 64;
  std::array<uint32_t, kTile> buckets;
  std::array<uint32_t, kTile> indexes;
  while (!samples.empty()) {
    const std::span tile = samples.first(std::min(samples.size(), kTile));
    samples = samples.subspan(tile.size());
    for (size_t i = 0; i < tile.size(); ++i) {
      const Bucket& bucket = Open(window, tile[i].per);
      buckets[i] = &bucket - window.buckets.data();
      bucket.partials.Prefetch(tile[i].key);
    }
    for (size_t i = 0; i < tile.size(); ++i) {
      KeyPartials& partials = window.buckets[buckets[i]].partials;
      added -= partials.size();
      indexes[i] = partials.IndexOf(tile[i].key);
      added += partials.size();
      __builtin_prefetch(partials.WordsAt(indexes[i]), 1);
    }
    for (size_t i = 0; i < tile.size(); ++i)
      add(window.buckets[buckets[i]].partials.WordsAt(indexes[i]), tile[i]);
  }
  window_bytes_ += added * bytes_per_key_;
}

template <Reducer kReducer>
void RankTable::AddToLevel(size_t level, const Rows& rows, TimeRange span,
                           std::span<const Sample> samples,
                           const WindowFilter& may_open) {
  const int64_t* const times = rows.batch.times.data();

  Level& windows = levels_[level];
  auto window = windows.end();
  for (size_t begin = 0, end = 1; begin < samples.size(); begin = end++) {
    const TimeRange range = WindowOf(times[samples[begin].row], widths_[level]);
    if (range.Intersect(span) == span) end = samples.size();
    while (end < samples.size() && range.Contains(times[samples[end].row]))
      ++end;
    // The rows of a part go from each window to the next.
    if (window == windows.end() || ++window == windows.end() ||
        window->first != range.first)
      window = windows.find(range.first);
    if (window == windows.end()) {
      if (!may_open(level, range.first)) continue;
      window = Open(level, range.first);
    }
    window->second.dirty = true;
    window->second.touched = clock_;
    AddToWindow<kReducer>(window->second, rows,
                          samples.subspan(begin, end - begin));
  }
}

void RankTable::Add(const Rows& rows, const WindowFilter& may_open) {
  // In the order of the enum. A mean is kept as a sum is.
  static constexpr std::array kAdders = {
      &RankTable::AddToLevel<Reducer::kSum>,
      &RankTable::AddToLevel<Reducer::kCount>,
      &RankTable::AddToLevel<Reducer::kMin>,
      &RankTable::AddToLevel<Reducer::kMax>,
      &RankTable::AddToLevel<Reducer::kSum>,
      &RankTable::AddToLevel<Reducer::kLast>};
  ++clock_;
  const std::span<const Sample> samples = extractor_.Take(rows);
  const TimeRange span = rows.batch.TimeSpan();
  for (size_t level = 0; level < levels_.size(); ++level) {
    (this->*kAdders.at(static_cast<size_t>(rule_->reducer)))(level, rows, span,
                                                             samples, may_open);
  }
}

void RankTable::Touch(size_t level, int64_t start, std::string_view per) {
  Open(Open(level, start)->second, extractor_.pers.Intern(per));
}

void RankTable::Merge(const RankTable& other, size_t level, int64_t start,
                      std::vector<uint32_t>& numbers) {
  const Window& from = other.levels_[level].at(start);
  const bool new_window = !levels_[level].contains(start);
  Window& window = Open(level, start)->second;
  if (new_window) {
    window.dirty = from.dirty;
    window.touched = std::min(clock_, from.touched);
  }
  numbers.resize(other.keys().size(), HashSlots::kNone);
  for (const Bucket& theirs : from.buckets) {
    Bucket& bucket = Open(
        window, extractor_.pers.Intern(other.extractor_.pers.at(theirs.per)));
    if (new_window) bucket.dirty = theirs.dirty;
    const size_t before = bucket.partials.size();
    bucket.partials.Reserve(theirs.partials.size());
    Translate(other.keys(), theirs.partials, extractor_.keys, numbers);
    const auto number_at = [&](uint32_t index) {
      return numbers[theirs.partials.key(
          std::min(index, theirs.partials.size() - 1))];
    };
    for (uint32_t index = 0; index < theirs.partials.size(); ++index) {
      bucket.partials.Prefetch(number_at(index + 16));
      bucket.partials.Merge(number_at(index), theirs.partials.partial(index));
    }
    window_bytes_ += (bucket.partials.size() - before) * bytes_per_key_;
  }
}

void RankTable::Drain(size_t level, int64_t start, const BucketVisitor& visit) {
  Window& window = levels_[level].at(start);
  if (!std::exchange(window.dirty, false)) return;
  for (Bucket& bucket : window.buckets) {
    bucket.preview.reset();
    if (std::exchange(bucket.dirty, false))
      visit(extractor_.pers.at(bucket.per), bucket.partials);
  }
}

void RankTable::Preview(
    size_t level, int64_t start,
    const std::function<void(std::string_view, const EncodedRanking&)>& visit) {
  for (Bucket& bucket : levels_[level].at(start).buckets) {
    if (!bucket.dirty) continue;
    if (bucket.preview == nullptr) {
      bucket.preview = std::make_shared<const EncodedRanking>(
          EncodeRanking(*rule_, bucket.partials, keys()));
    }
    visit(extractor_.pers.at(bucket.per), *bucket.preview);
  }
}

void RankTable::Erase(size_t level, TimeRange starts) {
  Level& windows = levels_[level];
  for (auto it = windows.lower_bound(starts.first);
       it != windows.end() && it->first <= starts.last;) {
    window_bytes_ -= kWindowBytes;
    for (const Bucket& bucket : it->second.buckets)
      window_bytes_ -= kBucketBytes + bucket.partials.size() * bytes_per_key_;
    it = windows.erase(it);
  }
}

void RankTable::Compact() {
  if (MemoryBytes() <= 2 * window_bytes_) return;
  std::vector<uint32_t> numbers;
  RankTable fresh(*rule_, widths_);
  fresh.clock_ = clock_;
  for (size_t level = 0; level < levels_.size(); ++level) {
    while (!levels_[level].empty()) {
      const int64_t start = levels_[level].begin()->first;
      fresh.Merge(*this, level, start, numbers);
      Erase(level, {start, start});
    }
  }
  *this = std::move(fresh);
}

}  // namespace weir
