#ifndef WEIR_CLI_INIT_KEY_GUESS_H_
#define WEIR_CLI_INIT_KEY_GUESS_H_

// What the keys of a sample hold, and whether its records replace each other.

#include <cstddef>
#include <string>
#include <vector>

#include "cli/init/column_guess.h"
#include "cli/init/draft.h"
#include "cli/init/sample.h"

namespace weir {

// Whether most of its records have a key.
bool IsKeyed(const InputSample& sample);

// The source's `key`. Requires: IsKeyed(sample).
StatusOr<std::string> GuessKeyType(const InputSample& sample,
                                   const Draft& draft);

// Whether a keyed sample's rows are events, which a property would lose: each
// has a time of its own, and nothing shows that it replaces an earlier row.
// `time` is the column with that time, or null.
bool AreKeyedEvents(const InputSample& sample,
                    const std::vector<ColumnGuess>& columns,
                    const ColumnGuess* time);

// For changes without keys: the column that names the row which each changes.
StatusOr<const ColumnGuess*> FindIdColumn(
    const InputSample& sample, const Draft& draft,
    const std::vector<ColumnGuess>& columns);

}  // namespace weir

#endif  // WEIR_CLI_INIT_KEY_GUESS_H_
