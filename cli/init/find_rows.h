#ifndef WEIR_CLI_INIT_FIND_ROWS_H_
#define WEIR_CLI_INIT_FIND_ROWS_H_

#include <memory>

#include "cli/init/draft.h"
#include "cli/init/profile.h"
#include "cli/init/sample.h"
#include "ingest/decode/source_config.h"

namespace weir {

// The fields of the sample's rows, as the draft's source finds them.
StatusOr<std::unique_ptr<Profile>> Observe(const InputSample& sample,
                                           const Draft& draft);

// The same, after it sets the source's `envelope` and `each`
// where the rows lie within something.
StatusOr<std::unique_ptr<Profile>> FindRows(const InputSample& sample,
                                            Draft& draft);

// The source of a draft that has no resource yet.
StatusOr<SourceConfig> SourceOf(const Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_FIND_ROWS_H_
