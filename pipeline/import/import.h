#ifndef WEIR_PIPELINE_IMPORT_IMPORT_H_
#define WEIR_PIPELINE_IMPORT_IMPORT_H_

#include "pipeline/engine/engine.h"
#include "pipeline/engine/progress.h"
#include "pipeline/import/import_run.h"

namespace weir {

// Feeds an open import to an engine, and commits as it goes. At the end it
// merges the segments that it has touched, which drops the rows it overwrote.
//
// It first waits for a replay or an import that runs. After an error, the rows
// so far stay.
Status ImportIntoEngine(ImportRun& run, Engine& engine, const StopFlag& stop,
                        const ProgressSink& progress);

}  // namespace weir

#endif  // WEIR_PIPELINE_IMPORT_IMPORT_H_
