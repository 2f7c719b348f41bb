#include "common/base/dictionary.h"

#include <array>

namespace weir {

void Dictionary::Add(std::string_view key) {
  keys_.push_back(arena_.Copy(key));
}

void Dictionary::InternAll(std::span<const std::string_view> keys,
                           std::span<uint32_t> numbers) {
  constexpr size_t kTile = 32;
  constexpr size_t kCachedKeys = 4096;
  for (size_t begin = 0; begin < keys.size(); begin += kTile) {
    const size_t count = std::min(kTile, keys.size() - begin);
    std::array<uint32_t, kTile> hashes;
    for (size_t i = 0; i < count; ++i)
      slots_.Prefetch(hashes[i] = TableHash(keys[begin + i]));
    if (size() > kCachedKeys) {
      // A slot leads to a key's address, and that to its bytes.
      std::array<uint32_t, kTile> likely;
      for (size_t i = 0; i < count; ++i) {
        likely[i] = std::min(
            size() - 1, slots_.Find(hashes[i], [](uint32_t) { return true; }));
        __builtin_prefetch(&keys_[likely[i]]);
      }
      for (size_t i = 0; i < count; ++i)
        __builtin_prefetch(keys_[likely[i]].data());
    }
    for (size_t i = 0; i < count; ++i)
      numbers[begin + i] = Intern(keys[begin + i], hashes[i]);
  }
}

}  // namespace weir
