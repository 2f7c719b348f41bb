#ifndef WEIR_COMMON_BASE_DICTIONARY_H_
#define WEIR_COMMON_BASE_DICTIONARY_H_

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "common/base/arena.h"
#include "common/base/hash_slots.h"
#include "common/base/table_hash.h"

namespace weir {

// Gives each distinct byte string a number, counting from 0 in the order of
// first appearance. The dictionary copies the strings, and the copies keep
// their address while it lives. Not thread-safe.
class Dictionary {
 public:
  // Returns the number of `key`, which is added if it is new.
  uint32_t Intern(std::string_view key) { return Intern(key, TableHash(key)); }
  // Interns each key, and writes its number to `numbers`. This is faster than
  // single calls on a large dictionary, because it prefetches.
  void InternAll(std::span<const std::string_view> keys,
                 std::span<uint32_t> numbers);

  // Returns all keys, indexed by their numbers.
  std::span<const std::string_view> keys() const { return keys_; }
  std::string_view at(uint32_t number) const { return keys_[number]; }
  uint32_t size() const { return slots_.size(); }
  size_t MemoryBytes() const {
    return arena_.bytes() + keys_.size() * sizeof(keys_[0]) +
           slots_.MemoryBytes();
  }

 private:
  uint32_t Intern(std::string_view key, uint32_t hash) {
    const uint32_t number = slots_.FindOrAdd(
        hash, [&](uint32_t known) { return SameKey(keys_[known], key); });
    if (number == keys_.size()) Add(key);
    return number;
  }
  void Add(std::string_view key);

  HashSlots slots_;
  std::vector<std::string_view> keys_;
  Arena arena_;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_DICTIONARY_H_
