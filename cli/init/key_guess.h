#ifndef WEIR_CLI_INIT_KEY_GUESS_H_
#define WEIR_CLI_INIT_KEY_GUESS_H_

// Guesses what the keys of a sample hold, and whether its records replace each
// other.

#include <cstddef>
#include <string>
#include <vector>

#include "cli/init/column_guess.h"
#include "cli/init/draft.h"
#include "cli/init/sample.h"

namespace weir {

// Returns true if most of the sample's records have a key.
bool IsKeyed(const InputSample& sample);

// Returns the value for the source's `key` setting. Requires: IsKeyed(sample).
StatusOr<std::string> GuessKeyType(const InputSample& sample,
                                   const Draft& draft);

// Returns true if the rows of a keyed sample are events, of which a property
// would keep only the last for each key: each row has its own time, and nothing
// shows that it replaces an earlier row. `time` is the column with that time,
// or null.
bool AreKeyedEvents(const InputSample& sample,
                    const std::vector<ColumnGuess>& columns,
                    const ColumnGuess* time);

// For change events without keys, returns the column that identifies the
// changed row.
StatusOr<const ColumnGuess*> FindIdColumn(
    const InputSample& sample, const Draft& draft,
    const std::vector<ColumnGuess>& columns);

}  // namespace weir

#endif  // WEIR_CLI_INIT_KEY_GUESS_H_
