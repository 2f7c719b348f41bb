#ifndef WEIR_STORAGE_MANIFEST_PARTITION_PROBLEM_H_
#define WEIR_STORAGE_MANIFEST_PARTITION_PROBLEM_H_

#include <string_view>

namespace weir {

// Starts a partition's `problem` while the log does not answer for it. Such a
// problem ends without an operator.
inline constexpr std::string_view kWaiting = "waiting: ";

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_PARTITION_PROBLEM_H_
