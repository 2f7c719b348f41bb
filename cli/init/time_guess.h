#ifndef WEIR_CLI_INIT_TIME_GUESS_H_
#define WEIR_CLI_INIT_TIME_GUESS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "cli/init/column_guess.h"

namespace weir {

// Returns a unit of time as a config writes it, such as "ms".
std::string UnitName(int64_t unit_ns);

// If nearly all of the column's values are times, sets its `times`,
// `time_spelling` and `ambiguity`. If all clearly are, also makes it a
// timestamp.
void FindTimes(const TextStyle& style, ColumnGuess& column);

// Returns the column that best gives each of the sample's `rows` rows its time,
// or null. Fails if that column needs a setting or would be misread.
StatusOr<const ColumnGuess*> ChooseRowTime(
    const std::vector<ColumnGuess>& columns, size_t rows);

// Returns the column that has the time of day for the column `dates`, or null.
const ColumnGuess* FindTimeOfDay(const std::vector<ColumnGuess>& columns,
                                 const ColumnGuess& dates);

}  // namespace weir

#endif  // WEIR_CLI_INIT_TIME_GUESS_H_
