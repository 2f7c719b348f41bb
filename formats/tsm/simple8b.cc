#include "formats/tsm/simple8b.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/base/big_endian.h"

namespace weir {
namespace {

// By selector. The first two have no bits, and stand for runs of ones.
constexpr std::array<size_t, 16> kCounts = {240, 120, 60, 30, 20, 15, 12, 10,
                                            8,   7,   6,  5,  4,  3,  2,  1};

size_t WidthOf(size_t count) { return 60 / count; }

}  // namespace

void EncodeSimple8b(std::span<const uint64_t> numbers, std::string& out) {
  const auto fits = [&](size_t count) {
    return count <= numbers.size() &&
           std::ranges::all_of(
               numbers.first(count), [width = WidthOf(count)](uint64_t number) {
                 return width == 0 ? number == 1 : number >> width == 0;
               });
  };
  while (!numbers.empty()) {
    const uint64_t selector =
        std::ranges::find_if(kCounts, fits) - kCounts.begin();
    const size_t count = kCounts.at(selector);
    uint64_t word = selector << 60;
    for (size_t i = 0; WidthOf(count) > 0 && i < count; ++i)
      word |= numbers[i] << (i * WidthOf(count));
    PutBig(out, word);
    numbers = numbers.subspan(count);
  }
}

void DecodeSimple8b(ByteReader& in, size_t max_count,
                    std::vector<uint64_t>& numbers) {
  while (!in.empty()) {
    uint64_t word = ReadBig<uint64_t>(in);
    const size_t count = kCounts[word >> 60];
    const size_t width = WidthOf(count);
    if (numbers.size() + count > max_count) return in.Fail();
    for (size_t i = 0; i < count; ++i, word >>= width)
      numbers.push_back(width == 0 ? 1 : word & ((uint64_t{1} << width) - 1));
  }
}

}  // namespace weir
