#ifndef WEIR_COMPUTE_AGGREGATES_KEY_PARTIALS_H_
#define WEIR_COMPUTE_AGGREGATES_KEY_PARTIALS_H_

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "common/base/hash_slots.h"
#include "compute/aggregates/partial.h"

namespace weir {

// The partials of one ranking, flat, for keys that a Dictionary has numbered.
// They are in the order of first arrival.
class KeyPartials {
 public:
  explicit KeyPartials(Reducer reducer)
      : reducer_(reducer), stride_(Partial::WordsOf(reducer)) {}

  // About what each key takes, with tables that are two thirds full.
  static size_t BytesPerKey(Reducer reducer) {
    return 16 + (4 + 8 * Partial::WordsOf(reducer)) * 5 / 4;
  }

  // Adds the key if it is new.
  uint32_t PlaceOf(uint32_t key) {
    const uint32_t place =
        places_.FindOrAdd(Spread(key), [](uint32_t) { return true; });
    if (place == keys_.size()) {
      keys_.push_back(key);
      for (size_t i = 0; i < stride_; ++i) words_.push_back(0);
    }
    return place;
  }
  // For Partial::AddTo(), and valid until a key is added.
  int64_t* WordsAt(size_t place) { return &words_[place * stride_]; }
  void Prefetch(uint32_t key) const { places_.Prefetch(Spread(key)); }

  void Merge(uint32_t key, const Partial& partial) {
    int64_t* const words = WordsAt(PlaceOf(key));
    Partial total = Partial::FromWords({words, stride_});
    total.Merge(reducer_, partial);
    std::ranges::copy(total.words(reducer_), words);
  }

  void Reserve(size_t keys) {
    places_.Reserve(keys);
    keys_.reserve(keys);
    words_.reserve(keys * stride_);
  }

  uint32_t size() const { return places_.size(); }
  // These three are by place.
  uint32_t key(size_t place) const { return keys_[place]; }
  Partial partial(size_t place) const {
    return Partial::FromWords({&words_[place * stride_], stride_});
  }
  double RoughResult(size_t place) const {
    return Partial::RoughResult(reducer_, &words_[place * stride_]);
  }

 private:
  // Low keys stay side by side. The others are shuffled, since two long runs
  // that overlap would fill whole lines of slots. No two keys get one hash.
  static uint32_t Spread(uint32_t key) {
    constexpr uint32_t kLowKeys = 8192;
    if (key < kLowKeys) return key;
    const uint32_t top_bit = std::bit_floor(key);
    return top_bit | (key * 0x9e3779b1 & (top_bit - 1));
  }

  Reducer reducer_;
  size_t stride_;
  HashSlots places_;
  std::vector<uint32_t> keys_;
  std::vector<int64_t> words_;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_AGGREGATES_KEY_PARTIALS_H_
