#ifndef WEIR_STORAGE_MANIFEST_CONFIG_CHANGES_H_
#define WEIR_STORAGE_MANIFEST_CONFIG_CHANGES_H_

#include <cstdint>
#include <string>
#include <vector>

#include "storage/catalog/catalog.h"
#include "storage/manifest/segment.h"

namespace weir {

// One sentence for each effect that the step from `before` to `after` has on
// stored data: what it removes, hides, converts or reads again. `segments` are
// those whose expiry it should report, in any order.
std::vector<std::string> DescribeConfigChanges(const Catalog& before,
                                               const Catalog& after,
                                               const SegmentList& segments,
                                               int64_t now);

// The sentence for the segments that the group's ttl has removed.
std::string DescribeExpiry(const Group& group, const SegmentList& expired);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_CONFIG_CHANGES_H_
