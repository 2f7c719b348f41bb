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
  // Of each row. Empty if the rows have no times of their own.
  std::vector<int64_t> times;
  // Set if the format says how the numbers of a measure combine.
  std::string reducer;
};

// Its columns point into the rows that it was chosen for.
struct Ranking {
  // Null to rank the rows themselves.
  const ColumnGuess* by = nullptr;
  // Null to count rows.
  const ColumnGuess* field = nullptr;
  std::string reducer = "count";
  // Higher for one that is more worth seeing.
  double score = 0;
};

// The columns whose values name things that come again, best first.
std::vector<const ColumnGuess*> FindKeys(const SampledRows& rows);

// Whether it has no more values than yes and no.
bool IsFlag(const ColumnGuess& column);

// Whether its numbers measure something, unlike those of an ID or a time.
bool IsQuantity(const ColumnGuess& column);

// Nothing if no column can be ranked.
std::optional<Ranking> ChooseRanking(const SampledRows& rows);

// Sets the draft's rule, or its query where no rule can give the ranking.
void WriteRanking(const SampledRows& rows, const Ranking& ranking,
                  const std::string& window, Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_RANKING_H_
