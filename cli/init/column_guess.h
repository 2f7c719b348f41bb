#ifndef WEIR_CLI_INIT_COLUMN_GUESS_H_
#define WEIR_CLI_INIT_COLUMN_GUESS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/init/profile.h"

namespace weir {

// A column for one path of a sample.
struct ColumnGuess {
  std::string name;
  // As the config writes it.
  std::string path;
  Type type = Type::kString;
  // Null for an element of an array.
  const FieldProfile* field = nullptr;
  // Set for an entity tag of a format that declares its own columns.
  bool names_series = false;
  // Set if its values would be times, but for a setting.
  Status doubt;
  // For a timestamp, or a number that may be one: each distinct value's time.
  std::vector<std::optional<int64_t>> times;
  // The `unit` or `format` of those times in YAML, if they need one.
  std::string time_spelling;
  // For a number: each distinct value, or nothing where it is blank.
  std::vector<std::optional<double>> numbers;
};

// Fills in the decimal mark and the order of dates, where they are unset and
// the sample shows them. An error says which one it leaves open.
// With `doubts_points`, 1.234 alone leaves the mark open.
Status GuessStyle(const Profile& profile, bool doubts_points, TextStyle& style);

// For a column that has only numbers such as 1.234 and 999, whose points may
// separate thousands. Gives an error where that is likely, and else a warning.
Status CheckForThousandsPoints(const ColumnGuess& column,
                               std::vector<std::string>& warnings);

// Sets the column's `numbers`, if its type is numeric.
void FindNumbers(const TextStyle& style, ColumnGuess& column);

// Columns that take every value of the sample. The paths that can have none are
// appended to `left_out`.
std::vector<ColumnGuess> GuessColumns(
    const Profile& profile, const TextStyle& style,
    std::vector<const FieldProfile*>& left_out);

}  // namespace weir

#endif  // WEIR_CLI_INIT_COLUMN_GUESS_H_
