#include "common/base/radix_sort.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <utility>

namespace weir {
namespace {

// Below the first, comparing is quicker. Above the second, a copy of the
// entries takes too much memory.
constexpr size_t kMinRadixEntries = 48;
constexpr size_t kMaxRadixEntries = size_t{1} << 21;

void InsertionSort(std::span<Numbered> entries) {
  for (size_t i = 1; i < entries.size(); ++i) {
    const Numbered entry = entries[i];
    size_t place = i;
    for (; place > 0 && entries[place - 1].number > entry.number; --place)
      entries[place] = entries[place - 1];
    entries[place] = entry;
  }
}

// Deals the entries into even shares of their range, and sorts each share.
// Hashes and times are spread so evenly that one or two rounds are enough.
void SortByShares(std::span<Numbered> entries, std::span<Numbered> scratch) {
  if (entries.size() < kMinRadixEntries) return InsertionSort(entries);
  uint64_t min = UINT64_MAX;
  uint64_t max = 0;
  for (const Numbered& entry : entries) {
    min = std::min(min, entry.number);
    max = std::max(max, entry.number);
  }
  if (min == max) return;
  constexpr int kMaxBits = 11;
  const int bits = std::min<int>(kMaxBits, std::bit_width(entries.size()));
  const int shift = std::max<int>(std::bit_width(max - min), bits) - bits;
  std::array<uint32_t, 1 << kMaxBits> all_places;
  const std::span places =
      std::span(all_places).first(((max - min) >> shift) + 1);
  std::ranges::fill(places, 0);
  for (const Numbered& entry : entries) ++places[(entry.number - min) >> shift];
  uint32_t total = 0;
  uint32_t largest = 0;
  for (uint32_t& place : places) {
    largest = std::max(largest, place);
    total += std::exchange(place, total);
  }
  for (const Numbered& entry : entries)
    scratch[places[(entry.number - min) >> shift]++] = entry;
  std::ranges::copy(scratch.first(entries.size()), entries.begin());
  if (shift == 0) return;
  if (largest < kMinRadixEntries) return InsertionSort(entries);
  for (uint32_t begin = 0; const uint32_t end : places) {
    if (end - begin > 1)
      SortByShares(entries.subspan(begin, end - begin), scratch);
    begin = end;
  }
}

// Requires: the keys agree in their first `depth` bytes, if zeros follow each.
void SortByBytes(std::span<const std::string_view> keys,
                 std::span<Numbered> entries, size_t depth, int rounds_left) {
  if (entries.size() < 8 || rounds_left == 0) {
    std::ranges::sort(entries, {}, [keys](const Numbered& entry) {
      return keys[entry.item];
    });
    return;
  }
  const auto rest_of = [&](const Numbered& entry) {
    return keys[entry.item].substr(std::min(depth, keys[entry.item].size()));
  };
  std::string_view common = rest_of(entries[0]);
  for (const Numbered& entry : entries)
    common = {common.begin(),
              std::ranges::mismatch(common, rest_of(entry)).in1};
  depth += common.size();
  for (Numbered& entry : entries) {
    const std::string_view rest = rest_of(entry).substr(0, sizeof(uint64_t));
    entry.number = 0;
    for (size_t i = 0; i < rest.size(); ++i)
      entry.number |= uint64_t{static_cast<uint8_t>(rest[i])} << (56 - 8 * i);
  }
  SortByNumber(entries);
  for (size_t begin = 0, end = 1; begin < entries.size(); begin = end++) {
    while (end < entries.size() && entries[end].number == entries[begin].number)
      ++end;
    if (end - begin > 1)
      SortByBytes(keys, entries.subspan(begin, end - begin),
                  depth + sizeof(uint64_t), rounds_left - 1);
  }
}

}  // namespace

void SortByNumber(std::span<Numbered> entries) {
  if (entries.size() > kMaxRadixEntries) {
    std::ranges::sort(entries, {}, &Numbered::number);
    return;
  }
  Buffer<Numbered> scratch(entries.size() < kMinRadixEntries ? 0
                                                             : entries.size());
  SortByShares(entries, scratch);
}

Buffer<Numbered> OrderOfBytes(std::span<const std::string_view> keys) {
  Buffer<Numbered> order(keys.size());
  for (size_t i = 0; i < order.size(); ++i) order[i].item = i;
  SortByBytes(keys, order, 0, 6);
  return order;
}

}  // namespace weir
