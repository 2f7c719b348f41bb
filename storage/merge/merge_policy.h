#ifndef WEIR_STORAGE_MERGE_MERGE_POLICY_H_
#define WEIR_STORAGE_MERGE_MERGE_POLICY_H_

#include <vector>

#include "storage/model/part_info.h"

namespace weir {

// Each input of a merge holds a block in memory.
inline constexpr size_t kMaxMergeInputs = 16;

// Picks parts of one snapshot that are worth merging, or none. The result has
// at least three times the rows of the largest, so of N rows each is rewritten
// at most log3(N) times. Failing that, it picks a part with tombstones to
// apply.
std::vector<PartInfo> ChooseMerge(std::vector<PartInfo> parts);

// Picks the next step towards a single part, or none.
std::vector<PartInfo> ChooseFullMerge(std::vector<PartInfo> parts);

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_MERGE_POLICY_H_
