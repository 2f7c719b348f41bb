#ifndef WEIR_CLI_INIT_GUESS_H_
#define WEIR_CLI_INIT_GUESS_H_

#include <optional>
#include <string>

#include "cli/init/draft.h"
#include "cli/init/sample.h"
#include "storage/catalog/resource.h"

namespace weir {

// Each of these functions completes a draft whose source already has its
// format.

// For JSON, CSV, Avro and Protobuf: declares a resource called `name`, with its
// columns, time and entity, and adds a ranking. `kind` is set if the user has
// chosen a stream or a property.
Status GuessMapping(const InputSample& sample, const std::string& name,
                    std::optional<Kind> kind, Draft& draft);

// For line protocol: sets the unit of its timestamps.
void GuessPrecision(const InputSample& sample, Draft& draft);

// For the formats that declare their own columns: decodes the sample, and
// chooses a segment length and a ranking from the rows.
Status GuessFromStoredRows(const InputSample& sample, Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_GUESS_H_
