#ifndef WEIR_STORAGE_INDEX_SERIES_TABLE_H_
#define WEIR_STORAGE_INDEX_SERIES_TABLE_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "common/base/arena.h"
#include "common/base/hash_slots.h"
#include "common/base/mutex.h"
#include "storage/catalog/resource.h"
#include "storage/model/series_key.h"

namespace weir {

// Gives the ID that a series takes unless another series of its segment has it.
using SeriesHasher = int64_t (*)(const Resource& resource,
                                 std::string_view key);

// A positive hash of the resource's name and of the tags by name, so it depends
// neither on column IDs nor on tags that the series lacks.
int64_t HashSeries(const Resource& resource, std::string_view key);

// Numbers the series that the ingester has met lately, so that batches carry
// dense ordinals instead of tags. It only grows; the ingester bounds it by
// starting a new one.
class SeriesTable final : public SeriesKeys {
 public:
  struct Entry {
    std::string_view key() const { return {key_bytes, key_size}; }

    ResourceId resource;
    uint32_t key_size;
    const char* key_bytes;
    int64_t hash;
    // A committed segment whose index lists the series under `hash`, or 0.
    std::atomic<uint64_t> indexed_in = 0;
  };

  explicit SeriesTable(SeriesHasher hasher = HashSeries);

  // Thread-safe.
  uint32_t Intern(const Resource& resource, std::string_view key);

  // Takes no lock. Requires: Intern() has returned `ordinal`.
  Entry& at(uint32_t ordinal) const {
    return pages_[ordinal / kPageEntries][ordinal % kPageEntries];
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
  Mutex mutex_;
  // Sized once, so that readers never see it move.
  std::vector<std::unique_ptr<Entry[]>> pages_;
  HashSlots ordinals_;  // Guarded by mutex_.
  Arena keys_;          // Guarded by mutex_.
  std::atomic<size_t> size_ = 0;
  std::atomic<size_t> bytes_ = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_INDEX_SERIES_TABLE_H_
