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

// Numbers byte strings densely, in the order of their arrival. It copies them,
// and they keep their address while it lives.
class Dictionary {
 public:
  uint32_t Intern(std::string_view key) { return Intern(key, TableHash(key)); }
  // Overlaps the cache misses of a large dictionary.
  void InternAll(std::span<const std::string_view> keys,
                 std::span<uint32_t> numbers);

  // By number.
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
