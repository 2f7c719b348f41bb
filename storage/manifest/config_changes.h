#ifndef WEIR_STORAGE_MANIFEST_CONFIG_CHANGES_H_
#define WEIR_STORAGE_MANIFEST_CONFIG_CHANGES_H_

#include <cstdint>
#include <string>
#include <vector>

#include "storage/catalog/catalog.h"
#include "storage/manifest/segment.h"

namespace weir {

// Returns one sentence for each effect that replacing the catalog `before` by
// `after` has on stored data: what is removed, hidden, converted or read again.
// `segments`, in any order, are checked for expiry under the new settings.
std::vector<std::string> DescribeConfigChanges(const Catalog& before,
                                               const Catalog& after,
                                               const SegmentList& segments,
                                               int64_t now);

// Returns the sentence that reports the segments which the group's TTL has
// removed.
std::string DescribeExpiry(const Group& group, const SegmentList& expired);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_CONFIG_CHANGES_H_
