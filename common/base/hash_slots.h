#ifndef WEIR_COMMON_BASE_HASH_SLOTS_H_
#define WEIR_COMMON_BASE_HASH_SLOTS_H_

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

namespace weir {

// A hash index over keys that the caller keeps in an array of its own. It maps
// a key's hash to the key's position in that array, here called its number.
//
// Unlike a general hash map it takes eight bytes a slot, grows without reading
// a key, and lets the caller prefetch. Small consecutive integers may serve as
// their own hashes: they never collide, and their slots are adjacent. Not
// thread-safe.
class HashSlots {
 public:
  static constexpr uint32_t kNone = ~uint32_t{0};

  // Returns the number with this hash for which equal(number) is true, or
  // kNone.
  template <typename Equal>
  uint32_t Find(uint32_t hash, Equal equal) const {
    return slots_.empty() ? kNone : slots_[PlaceOf(hash, equal)].number;
  }

  // As Find(), but adds a key that is missing. Its number is the value that
  // size() had before the call.
  template <typename Equal>
  uint32_t FindOrAdd(uint32_t hash, Equal equal) {
    if (size_ == limit_) [[unlikely]]
      Reserve(size_ + 1);
    Slot& slot = slots_[PlaceOf(hash, equal)];
    if (slot.number == kNone) slot = {hash, size_++};
    return slot.number;
  }

  void Prefetch(uint32_t hash) const {
    __builtin_prefetch(slots_.data() + (hash & mask_));
  }

  void Reserve(size_t count) {
    if (count <= limit_) return;
    size_t slots = kSlotsPerCacheLine;
    while (slots / 4 * 3 < count) slots *= 2;
    const std::vector<Slot> old =
        std::exchange(slots_, std::vector<Slot>(slots));
    mask_ = slots - 1;
    limit_ = slots / 4 * 3;
    for (const Slot& slot : old) {
      if (slot.number != kNone)
        slots_[PlaceOf(slot.hash, [](uint32_t) { return false; })] = slot;
    }
  }

  uint32_t size() const { return size_; }
  size_t MemoryBytes() const { return slots_.size() * sizeof(Slot); }

 private:
  struct Slot {
    uint32_t hash = 0;
    uint32_t number = kNone;
  };
  // How many slots fit into one cache line.
  static constexpr uint32_t kSlotsPerCacheLine = 8;

  // Returns the index of the key's slot, or of the free slot where it belongs.
  // It probes one cache line, then jumps by an odd number of lines.
  template <typename Equal>
  uint32_t PlaceOf(uint32_t hash, Equal equal) const {
    for (uint32_t start = hash;;
         start += (hash * 0x9e3779b97f4a7c15 >> 32 | 1) * kSlotsPerCacheLine) {
      for (uint32_t i = 0; i < kSlotsPerCacheLine; ++i) {
        const uint32_t place = (start ^ i) & mask_;
        const Slot& slot = slots_[place];
        if (slot.number == kNone || (slot.hash == hash && equal(slot.number)))
          return place;
      }
    }
  }

  std::vector<Slot> slots_;
  uint32_t mask_ = 0;
  uint32_t size_ = 0;
  uint32_t limit_ = 0;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_HASH_SLOTS_H_
