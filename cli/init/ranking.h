#ifndef WEIR_CLI_INIT_RANKING_H_
#define WEIR_CLI_INIT_RANKING_H_

// Chooses the first ranking of a config from a sample's rows.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/init/column_guess.h"
#include "cli/init/draft.h"
#include "common/base/time.h"
#include "storage/catalog/resource.h"

namespace weir {

// The sampled rows of one resource.
struct SampledRows {
  std::string name;
  Kind kind = Kind::kStream;
  size_t count = 0;
  std::vector<ColumnGuess> columns;
  // The time of each row. Empty if the rows have no times of their own.
  std::vector<int64_t> times;
  // The reducer for a measure's numbers, if the format prescribes one.
  std::string reducer;
};

// A proposed ranking. Its columns point into the SampledRows that it was chosen
// for.
struct Ranking {
  // The column to group by, or null to rank single rows.
  const ColumnGuess* by = nullptr;
  // The column to reduce, or null to count rows.
  const ColumnGuess* field = nullptr;
  std::string reducer = "count";
  // Higher for a ranking that is more likely to interest the user.
  double score = 0;
};

// Returns the columns whose values repeat and so can be grouped by, best first.
std::vector<const ColumnGuess*> FindKeys(const SampledRows& rows);

// Returns true if the column has no more distinct values than a boolean.
bool IsFlag(const ColumnGuess& column);

// Returns true if the column's numbers measure something, unlike IDs and times.
bool IsQuantity(const ColumnGuess& column);

// Returns the best ranking, or nothing if no column can be ranked.
std::optional<Ranking> ChooseRanking(const SampledRows& rows);

// Writes `ranking` as the draft's TopN rule, or as its query if no rule can
// express it.
void WriteRanking(const SampledRows& rows, const Ranking& ranking,
                  const std::string& window, Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_RANKING_H_
