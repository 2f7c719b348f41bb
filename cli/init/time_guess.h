#ifndef WEIR_CLI_INIT_TIME_GUESS_H_
#define WEIR_CLI_INIT_TIME_GUESS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "cli/init/column_guess.h"

namespace weir {

// As a config spells it.
std::string UnitName(int64_t unit_ns);

// Sets the column's `times`, `time_spelling` and `doubt`, if nearly all its
// values are times, and makes it a timestamp if they plainly all are.
void FindTimes(const TextStyle& style, ColumnGuess& column);

// The column that gives each of `rows` its time, or null. An error if that
// needs a setting, or would be misread.
StatusOr<const ColumnGuess*> ChooseRowTime(
    const std::vector<ColumnGuess>& columns, size_t rows);

// The column with the time of day for a column of dates, or null.
const ColumnGuess* FindTimeOfDay(const std::vector<ColumnGuess>& columns,
                                 const ColumnGuess& dates);

}  // namespace weir

#endif  // WEIR_CLI_INIT_TIME_GUESS_H_
