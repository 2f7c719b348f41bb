#ifndef WEIR_STORAGE_MERGE_MERGE_POLICY_H_
#define WEIR_STORAGE_MERGE_MERGE_POLICY_H_

#include <vector>

#include "storage/model/part_info.h"

namespace weir {

// The limit on the inputs of one merge, each of which holds a block in memory.
inline constexpr size_t kMaxMergeInputs = 16;

// Chooses parts of one snapshot that are worth merging, or none. Together they
// have at least three times the rows of the largest, so each of N rows is
// rewritten at most log3(N) times. If there is no such set, it chooses a single
// part that has tombstones to apply.
std::vector<PartInfo> ChooseMerge(std::vector<PartInfo> parts);

// Chooses the inputs of the next merge on the way to a single part, or none if
// that is reached.
std::vector<PartInfo> ChooseFullMerge(std::vector<PartInfo> parts);

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_MERGE_POLICY_H_
