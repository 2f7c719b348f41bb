#ifndef WEIR_STORAGE_MANIFEST_FIELD_COUNTS_H_
#define WEIR_STORAGE_MANIFEST_FIELD_COUNTS_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>

namespace weir {

// Counts, by path, how often records had fields that no mapping reads.
struct FieldCounts {
  // Every commit writes the counts, so their number is limited. Further paths
  // are counted together under the empty path.
  static constexpr size_t kMaxPaths = 32;

  void Add(const std::string& path, int64_t count) {
    const std::string& key =
        counts.size() < kMaxPaths || counts.contains(path) ? path : "";
    if ((counts[key] += count) <= 0) counts.erase(key);
  }
  void Add(const FieldCounts& other, int64_t times = 1) {
    for (const auto& [path, count] : other.counts) Add(path, times * count);
  }

  bool operator==(const FieldCounts&) const = default;

  std::map<std::string, int64_t> counts;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_FIELD_COUNTS_H_
