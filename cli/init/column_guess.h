#ifndef WEIR_CLI_INIT_COLUMN_GUESS_H_
#define WEIR_CLI_INIT_COLUMN_GUESS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/init/profile.h"

namespace weir {

// The column that `weir init` proposes for one path of a sample.
struct ColumnGuess {
  std::string name;
  // The path, as the config writes it.
  std::string path;
  Type type = Type::kString;
  // The sample's values at that path. Null for one element of an array.
  const FieldProfile* field = nullptr;
  // Set for an entity tag in a format that declares its own columns.
  bool is_entity_tag = false;
  // An error if the values would be times once a setting resolves an ambiguity.
  Status ambiguity;
  // For a timestamp, or a number that may be one: the time of each of
  // `field->values`.
  std::vector<std::optional<int64_t>> times;
  // The `unit` or `format` of those times in YAML, if they need one.
  std::string time_spelling;
  // For a numeric column: each of `field->values`, or nothing where it is
  // blank.
  std::vector<std::optional<double>> numbers;
};

// Sets the decimal mark and the order of dates in `style`, where they are unset
// and the sample shows them. Fails if the decimal mark is needed but ambiguous.
// A number such as 1.234 counts as ambiguous only with `points_are_ambiguous`,
// which is meant for CSV with semicolons.
Status GuessStyle(const Profile& profile, bool points_are_ambiguous,
                  TextStyle& style);

// Checks a column that has only numbers such as 1.234 and 999, whose points may
// separate thousands. Fails if that is likely, and otherwise adds to
// `warnings`. Other columns pass.
Status CheckForThousandsPoints(const ColumnGuess& column,
                               std::vector<std::string>& warnings);

// Sets the column's `numbers`, if its type is numeric.
void FindNumbers(const TextStyle& style, ColumnGuess& column);

// Returns columns whose types fit every value of the sample. The fields that no
// column can hold are appended to `left_out`. The results point into `profile`.
std::vector<ColumnGuess> GuessColumns(
    const Profile& profile, const TextStyle& style,
    std::vector<const FieldProfile*>& left_out);

}  // namespace weir

#endif  // WEIR_CLI_INIT_COLUMN_GUESS_H_
