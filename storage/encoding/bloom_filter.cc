#include "storage/encoding/bloom_filter.h"

#include <algorithm>
#include <vector>

#include "common/base/hash.h"

namespace weir {

namespace {

constexpr size_t kBitsPerValue = 10;
constexpr uint64_t kProbes = 7;

uint64_t HashOf(ValueRef value) {
  if (HoldsBytes(value.type)) return Hash64(value.bytes);
  return Hash64(
      {reinterpret_cast<const char*>(&value.number), sizeof(value.number)});
}

uint64_t BitOf(uint64_t hash, uint64_t probe, size_t filter_bytes) {
  return ((hash & 0xffffffff) + probe * (hash >> 32)) % (filter_bytes * 8);
}

}  // namespace

std::string BuildBloomFilter(const Column& column, size_t begin, size_t end) {
  std::vector<uint64_t> hashes;
  for (size_t row = begin; row < end; ++row) {
    const ValueRef value = column.At(row);
    if (IsArray(value.type)) {
      for (const ValueRef element : Elements(value))
        hashes.push_back(HashOf(element));
    } else if (!value.is_null()) {
      hashes.push_back(HashOf(value));
    }
  }
  std::ranges::sort(hashes);
  hashes.erase(std::unique(hashes.begin(), hashes.end()), hashes.end());
  std::string filter(hashes.size() * kBitsPerValue / 8 + 8, '\0');
  for (const uint64_t hash : hashes) {
    for (uint64_t probe = 0; probe < kProbes; ++probe) {
      const uint64_t bit = BitOf(hash, probe, filter.size());
      filter[bit / 8] |= static_cast<char>(1 << bit % 8);
    }
  }
  return filter;
}

bool BloomFilterMayHold(std::string_view filter, ValueRef value) {
  const uint64_t hash = HashOf(value);
  for (uint64_t probe = 0; probe < kProbes && !filter.empty(); ++probe) {
    const uint64_t bit = BitOf(hash, probe, filter.size());
    if ((filter[bit / 8] >> bit % 8 & 1) == 0) return false;
  }
  return true;
}

}  // namespace weir
