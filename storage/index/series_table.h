#ifndef WEIR_STORAGE_INDEX_SERIES_TABLE_H_
#define WEIR_STORAGE_INDEX_SERIES_TABLE_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include <span>
#include "common/base/arena.h"
#include "common/base/hash_slots.h"
#include "common/base/mutex.h"
#include "storage/catalog/resource.h"
#include "storage/model/series_key.h"

namespace weir {

// Returns the preferred ID of a series. If another series of the segment has
// that ID already, the series gets the next free one.
using SeriesHasher = int64_t (*)(const Resource& resource,
                                 std::string_view key);

// The usual SeriesHasher. It hashes the resource's name and the tags with their
// names, so the result depends neither on column IDs nor on tags that the
// series lacks. The result is positive.
int64_t HashSeries(const Resource& resource, std::string_view key);

// Assigns consecutive numbers, called ordinals, to the series that the ingester
// has seen recently, so that a batch carries one small number for each row
// instead of its tags. The table only grows; the ingester limits its memory by
// starting a new one. Thread-safe.
class SeriesTable final : public SeriesKeys {
 public:
  struct Entry {
    std::string_view key() const { return {key_bytes, key_size}; }

    ResourceId resource;
    uint32_t key_size;
    const char* key_bytes;
    int64_t hash;
    // The ID of a committed segment whose index is known to list the series
    // with `hash` as its ID, or 0. It saves a lookup in the next flush.
    std::atomic<uint64_t> indexed_in = 0;
  };

  explicit SeriesTable(SeriesHasher hasher = HashSeries);

  // Returns the ordinal of the series, which is added if it is new.
  uint32_t Intern(const Resource& resource, std::string_view key);

  // Takes no lock. Requires: Intern() has returned `ordinal`.
  Entry& at(uint32_t ordinal) const {
    return pages_[ordinal / kPageEntries][ordinal % kPageEntries];
  }

  // Sets `indexed_in` of these series to `segment`. `commit` is the number of a
  // commit in which that segment's index lists them. Requires: one caller at a
  // time, and `commit` does not decrease.
  void MarkIndexed(std::span<const uint32_t> ordinals, uint64_t segment,
                   uint64_t commit);

  // Returns true only if the index of `segment`, as `commit` has it, lists the
  // series with its hash as its ID. False means that the index must be
  // searched.
  bool IsIndexed(const Entry& entry, uint64_t segment, uint64_t commit) const {
    // The second load must follow the first: a snapshot may be built on an
    // earlier commit while MarkIndexed() runs.
    return segment != 0 && entry.indexed_in == segment &&
           last_marked_commit_ <= commit;
  }

  size_t size() const { return size_; }
  size_t MemoryBytes() const { return bytes_; }

  std::string_view KeyOf(int64_t series) override { return at(series).key(); }
  size_t OrdinalLimit() const override { return size_; }

  // The ingester starts a new table long before this many series.
  static constexpr size_t kMaxSeries = size_t{1} << 27;

 private:
  static constexpr size_t kPageEntries = 4096;

  const SeriesHasher hasher_;
  std::atomic<uint64_t> last_marked_commit_ = 0;
  Mutex mutex_;
  // This vector is sized once, so that at() can read it without the lock.
  std::vector<std::unique_ptr<Entry[]>> pages_;
  HashSlots ordinals_ ABSL_GUARDED_BY(mutex_);
  Arena keys_ ABSL_GUARDED_BY(mutex_);
  std::atomic<size_t> size_ = 0;
  std::atomic<size_t> bytes_ = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_INDEX_SERIES_TABLE_H_
