#ifndef WEIR_COMPUTE_AGGREGATES_KEY_PARTIALS_H_
#define WEIR_COMPUTE_AGGREGATES_KEY_PARTIALS_H_

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "common/base/hash_slots.h"
#include "compute/aggregates/partial.h"

namespace weir {

// A hash table from keys to their partials, for one ranking. A key is the
// number that a Dictionary has given it. Entries lie in flat arrays in the
// order of their insertion, and an entry's position in that order is its index.
// Not thread-safe.
class KeyPartials {
 public:
  explicit KeyPartials(Reducer reducer)
      : reducer_(reducer), stride_(Partial::WordsOf(reducer)) {}

  // Estimates the memory of one entry, assuming tables that are two thirds
  // full.
  static size_t BytesPerKey(Reducer reducer) {
    return 16 + (4 + 8 * Partial::WordsOf(reducer)) * 5 / 4;
  }

  // Returns the index of `key`, after adding it with an empty partial if it is
  // new.
  uint32_t IndexOf(uint32_t key) {
    const uint32_t index =
        slots_.FindOrAdd(Spread(key), [](uint32_t) { return true; });
    if (index == keys_.size()) {
      keys_.push_back(key);
      for (size_t i = 0; i < stride_; ++i) words_.push_back(0);
    }
    return index;
  }
  // Returns an entry's state for Partial::AddTo(). The pointer is valid until a
  // key is added.
  int64_t* WordsAt(size_t index) { return &words_[index * stride_]; }
  void Prefetch(uint32_t key) const { slots_.Prefetch(Spread(key)); }

  // Merges `partial` into that of `key`, which is added if it is new.
  void Merge(uint32_t key, const Partial& partial) {
    int64_t* const words = WordsAt(IndexOf(key));
    Partial total = Partial::FromWords({words, stride_});
    total.Merge(reducer_, partial);
    std::ranges::copy(total.words(reducer_), words);
  }

  void Reserve(size_t keys) {
    slots_.Reserve(keys);
    keys_.reserve(keys);
    words_.reserve(keys * stride_);
  }

  uint32_t size() const { return slots_.size(); }
  // These three read the entry with the given index.
  uint32_t key(size_t index) const { return keys_[index]; }
  Partial partial(size_t index) const {
    return Partial::FromWords({&words_[index * stride_], stride_});
  }
  double ApproximateResult(size_t index) const {
    return Partial::ApproximateResult(reducer_, &words_[index * stride_]);
  }

 private:
  // The hash function. It gives no two keys the same hash, so a lookup need not
  // compare keys. A key below 8192 is its own hash, which keeps the slots of
  // such keys adjacent. Larger keys are permuted, because two long ranges of
  // consecutive keys that map to overlapping slots would cause long probe
  // sequences.
  static uint32_t Spread(uint32_t key) {
    constexpr uint32_t kLowKeys = 8192;
    if (key < kLowKeys) return key;
    const uint32_t top_bit = std::bit_floor(key);
    return top_bit | (key * 0x9e3779b1 & (top_bit - 1));
  }

  Reducer reducer_;
  size_t stride_;
  HashSlots slots_;
  std::vector<uint32_t> keys_;
  std::vector<int64_t> words_;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_AGGREGATES_KEY_PARTIALS_H_
