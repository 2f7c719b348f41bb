#include "storage/index/series_table.h"

#include "common/base/hash.h"
#include "common/base/table_hash.h"

namespace weir {

namespace {

// Beside its key: the entry and its slot here, and what the decoders' caches,
// the TopN operator and a flush's routing hold for each series.
constexpr size_t kBytesPerSeries = 136;

// Spins for a moment before it blocks, because sleeping on the mutex costs far
// more than waiting for one insertion.
class ABSL_SCOPED_LOCKABLE SpinningLock {
 public:
  explicit SpinningLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex)
      : mutex_(mutex) {
    for (int tries = 0; tries < 200; ++tries) {
      if (mutex.TryLock()) return;
#if defined(__x86_64__)
      __builtin_ia32_pause();
#endif
    }
    mutex.Lock();
  }
  SpinningLock(const SpinningLock&) = delete;
  ~SpinningLock() ABSL_UNLOCK_FUNCTION() { mutex_.Unlock(); }

 private:
  Mutex& mutex_;
};

}  // namespace

int64_t HashSeries(const Resource& resource, std::string_view key) {
  // A sum does not depend on the order of the columns.
  uint64_t sum = 0;
  ForEachSeriesTag(key, [&](ColumnId column, ValueRef value) {
    const std::string_view number(reinterpret_cast<const char*>(&value.number),
                                  sizeof(value.number));
    sum += Hash64(HoldsBytes(value.type) ? value.bytes : number,
                  Hash64(resource.columns[column].name));
  });
  return static_cast<int64_t>(
      std::max<uint64_t>(Hash64(resource.name, sum) >> 1, 1));
}

SeriesTable::SeriesTable(SeriesHasher hasher)
    : hasher_(hasher), pages_(kMaxSeries / kPageEntries) {}

void SeriesTable::MarkIndexed(std::span<const uint32_t> ordinals,
                              uint64_t segment, uint64_t commit) {
  if (ordinals.empty()) return;
  last_marked_commit_ = commit;
  for (const uint32_t ordinal : ordinals) at(ordinal).indexed_in = segment;
}

uint32_t SeriesTable::Intern(const Resource& resource, std::string_view key) {
  const uint32_t table_hash = TableHash(key) + resource.id;
  {
    // The slot arrives while the series is hashed.
    const SpinningLock lock(mutex_);
    ordinals_.Prefetch(table_hash);
  }
  const int64_t hash = hasher_(resource, key);
  const SpinningLock lock(mutex_);
  const uint32_t ordinal = ordinals_.FindOrAdd(table_hash, [&](uint32_t known) {
    return at(known).resource == resource.id && at(known).key() == key;
  });
  if (ordinal < size_) return ordinal;
  WEIR_CHECK(ordinal < kMaxSeries);
  if (ordinal % kPageEntries == 0)
    pages_[ordinal / kPageEntries] = std::make_unique<Entry[]>(kPageEntries);
  Entry& entry = at(ordinal);
  entry.resource = resource.id;
  entry.hash = hash;
  entry.key_bytes = keys_.Copy(key).data();
  entry.key_size = key.size();
  // Only the holder of the lock writes these.
  bytes_.store(bytes_ + key.size() + kBytesPerSeries,
               std::memory_order_release);
  size_.store(ordinal + 1, std::memory_order_release);
  return ordinal;
}

}  // namespace weir
