#ifndef WEIR_PIPELINE_MAINTENANCE_UPGRADE_WARNINGS_H_
#define WEIR_PIPELINE_MAINTENANCE_UPGRADE_WARNINGS_H_

#include <span>
#include <string>
#include <vector>
#include "ingest/decode/source_config.h"
#include "storage/scan/view.h"

namespace weir {

// Returns a warning for each source whose stored rows of format version 1
// differ from those that its records give now. `catalog` has the sources
// declared, and `stores` are the node's own: one, or those of its shards.
std::vector<std::string> DescribeFormat1Rows(
    std::span<const SourceConfig> sources, const Catalog& catalog,
    std::span<const View> stores);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_UPGRADE_WARNINGS_H_
