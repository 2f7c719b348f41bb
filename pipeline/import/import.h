#ifndef WEIR_PIPELINE_IMPORT_IMPORT_H_
#define WEIR_PIPELINE_IMPORT_IMPORT_H_

#include "pipeline/engine/engine.h"
#include "pipeline/replay/reread.h"

namespace weir::v1 {
class AdminReply;
class ImportRequest;
}  // namespace weir::v1

namespace weir {

// Reads another system's files into a group, which it makes if need be, and
// commits as it goes. Each format is one source, whose offsets only rise, and
// its rows have the version 0. So a later import overwrites an earlier one, and
// rows from a log overwrite both. At the end it merges the segments that it has
// touched, which drops what it overwrote.
//
// It waits for a replay or an import that runs. After an error, the rows so far
// stay.
Status Import(const v1::ImportRequest& request, Engine& engine,
              const StopFlag& stop, const ProgressSink& progress,
              v1::AdminReply& reply);

}  // namespace weir

#endif  // WEIR_PIPELINE_IMPORT_IMPORT_H_
