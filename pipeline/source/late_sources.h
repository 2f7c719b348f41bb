#ifndef WEIR_PIPELINE_SOURCE_LATE_SOURCES_H_
#define WEIR_PIPELINE_SOURCE_LATE_SOURCES_H_

#include <span>
#include <string>
#include <vector>

#include "ingest/decode/source_config.h"
#include "storage/scan/view.h"

namespace weir {

// The sources of one topic share its offsets, so one that is added later lacks
// the records that were read before. Returns a warning for each that may.
std::vector<std::string> DescribeLateSources(
    std::span<const SourceConfig> sources, const View& view);

}  // namespace weir

#endif  // WEIR_PIPELINE_SOURCE_LATE_SOURCES_H_
