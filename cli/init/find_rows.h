#ifndef WEIR_CLI_INIT_FIND_ROWS_H_
#define WEIR_CLI_INIT_FIND_ROWS_H_

#include <memory>

#include "cli/init/draft.h"
#include "cli/init/profile.h"
#include "cli/init/sample.h"
#include "ingest/decode/source_config.h"

namespace weir {

// Decodes `sample` with the draft's source, and returns the fields of its rows.
// Fails if there is no row.
StatusOr<std::unique_ptr<Profile>> Observe(const InputSample& sample,
                                           const Draft& draft);

// Does the same as Observe(), but first sets the source's `envelope` and `each`
// if the rows lie within an envelope or an array.
StatusOr<std::unique_ptr<Profile>> FindRows(const InputSample& sample,
                                            Draft& draft);

// Returns the parsed source of a draft that has no resource yet.
StatusOr<SourceConfig> SourceOf(const Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_FIND_ROWS_H_
