#ifndef WEIR_PIPELINE_IMPORT_IMPORT_H_
#define WEIR_PIPELINE_IMPORT_IMPORT_H_

#include "pipeline/engine/engine.h"
#include "pipeline/engine/progress.h"
#include "pipeline/import/import_run.h"

namespace weir {

// Reads an opened ImportRun into an engine, and commits as it goes. At the end
// it merges the segments that got rows, which drops the overwritten rows.
//
// It first waits for any running replay or import. After an error, the rows
// that were imported so far stay.
Status ImportIntoEngine(ImportRun& run, Engine& engine, const StopFlag& stop,
                        const ProgressSink& progress);

}  // namespace weir

#endif  // WEIR_PIPELINE_IMPORT_IMPORT_H_
