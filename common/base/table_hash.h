#ifndef WEIR_COMMON_BASE_TABLE_HASH_H_
#define WEIR_COMMON_BASE_TABLE_HASH_H_

#include <cstdint>
#include <cstring>
#include <string_view>
#include <utility>
#include "common/base/hash.h"

namespace weir {

// Inline hashing and comparison for the keys of in-memory hash tables. Most
// keys are so short that a function call would cost more than the work.

namespace table_hash_internal {

inline constexpr size_t kShortBytes = 16;

// Returns two words that together cover all bytes of `key`. Keys of the same
// size are equal if their words are. Requires: at most kShortBytes bytes.
inline std::pair<uint64_t, uint64_t> WordsOf(std::string_view key) {
  const auto ends = [key](auto word) -> std::pair<uint64_t, uint64_t> {
    auto last = word;
    std::memcpy(&word, key.data(), sizeof(word));
    std::memcpy(&last, key.data() + key.size() - sizeof(last), sizeof(last));
    return {word, last};
  };
  if (key.size() >= 8) return ends(uint64_t{});
  if (key.size() >= 4) return ends(uint32_t{});
  if (key.size() >= 2) return ends(uint16_t{});
  return key.empty() ? std::pair<uint64_t, uint64_t>() : ends(uint8_t{});
}

inline uint64_t Mix(uint64_t a, uint64_t b) {
  const __uint128_t product = __uint128_t{a} * b;
  return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
}

// These are set during static initialisation, so no code may hash before main()
// starts.
inline const uint64_t kSecrets[] = {RandomId(),     RandomId(), RandomId(),
                                    RandomId() | 1, RandomId(), RandomId()};

}  // namespace table_hash_internal

// Hashes `key` with a seed that is random for each process, so that no input
// can be crafted to collide. The result must not be stored.
inline uint32_t TableHash(std::string_view key) {
  namespace in = table_hash_internal;
  if (key.size() > 2 * in::kShortBytes) return Hash64(key, in::kSecrets[0]);
  uint64_t hash = in::kSecrets[2] + key.size();
  if (key.size() > in::kShortBytes) {
    const auto [first, last] = in::WordsOf({key.data(), in::kShortBytes});
    hash ^= in::Mix(first ^ in::kSecrets[4], last ^ in::kSecrets[5]);
    key.remove_prefix(key.size() - in::kShortBytes);
  }
  const auto [first, last] = in::WordsOf(key);
  return in::Mix(
      hash ^ in::Mix(first ^ in::kSecrets[0], last ^ in::kSecrets[1]),
      in::kSecrets[3]);
}

inline bool SameKey(std::string_view a, std::string_view b) {
  namespace in = table_hash_internal;
  if (a.size() != b.size()) return false;
  if (a.size() <= in::kShortBytes) return in::WordsOf(a) == in::WordsOf(b);
  if (a.size() > 2 * in::kShortBytes) return a == b;
  const size_t rest = a.size() - in::kShortBytes;
  return std::memcmp(a.data(), b.data(), in::kShortBytes) == 0 &&
         std::memcmp(&a[rest], &b[rest], in::kShortBytes) == 0;
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_TABLE_HASH_H_
