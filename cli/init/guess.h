#ifndef WEIR_CLI_INIT_GUESS_H_
#define WEIR_CLI_INIT_GUESS_H_

#include <optional>
#include <string>

#include "cli/init/draft.h"
#include "cli/init/sample.h"
#include "storage/catalog/resource.h"

namespace weir {

// Each completes a draft whose source has its format. `name` is for the
// resource.

// For the formats that have a mapping: columns, time, entity and a ranking.
// `kind` is a stream or a property, if the user has chosen one.
Status GuessMapping(const InputSample& sample, const std::string& name,
                    std::optional<Kind> kind, Draft& draft);

// For line protocol: the unit of time.
void GuessPrecision(const InputSample& sample, Draft& draft);

// For the formats that declare their own columns: a segment and a ranking.
Status GuessFromStoredRows(const InputSample& sample, Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_GUESS_H_
