#ifndef WEIR_PIPELINE_SOURCE_LATE_SOURCES_H_
#define WEIR_PIPELINE_SOURCE_LATE_SOURCES_H_

#include <span>
#include <string>
#include <vector>

#include "ingest/decode/source_config.h"
#include "storage/scan/view.h"

namespace weir {

// Returns a warning for each source that may lack records. The sources of one
// topic share its offsets, so a source that is added later misses the records
// that were read before.
std::vector<std::string> DescribeLateSources(
    std::span<const SourceConfig> sources, const View& view);

}  // namespace weir

#endif  // WEIR_PIPELINE_SOURCE_LATE_SOURCES_H_
