// Heuristics with which `weir init` judges columns by their names, and chooses
// windows and segments by a sample's times.

#ifndef WEIR_CLI_INIT_NAMING_H_
#define WEIR_CLI_INIT_NAMING_H_

#include <cstddef>
#include <string>
#include <string_view>

#include "cli/init/draft.h"
#include "common/base/time.h"

namespace weir {

// Returns `name` in lower case with underscores between its words, or an empty
// string if it has no words. The functions below take names in this form.
std::string SnakeCase(std::string_view name);

// Each returns a score for how well a column called `name` suits a role: the
// row's time, the key of a ranking, or the ranked number. A negative score
// rules the role out.
int ScoreAsTime(std::string_view name);
int ScoreAsRankedKey(std::string_view name);
int ScoreAsQuantity(std::string_view name);
// Returns true if integers with this name identify a category, such as a user
// ID or a status code, and so can be grouped by.
bool NamesCategory(std::string_view name);
// Returns true if the name is clearly an amount of one event, and never a
// running total.
bool NamesAmount(std::string_view name);
// Returns true if numbers with this name are best compared by their mean, as
// durations are.
bool NamesAverage(std::string_view name);
// Returns true if the name is a counter's by Prometheus's conventions.
bool NamesCounter(std::string_view name);
bool NamesTime(std::string_view name);
// Returns true if the name suggests the time at which a row last changed.
bool NamesUpdate(std::string_view name);
bool NamesDate(std::string_view name);
// Returns true if the name is a spreadsheet's label for a row of totals.
bool MeansTotal(std::string_view name);
// Returns true if values with this name are text, even if they look like
// numbers.
bool NamesLabel(std::string_view name);

// Returns a TopN window, as the config writes it, that suits `rows` rows spread
// over `span`.
std::string WindowFor(size_t rows, TimeRange span);
// Sets a longer `segment` for the draft's group if `rows` rows are sparse over
// `span`, because each segment has files of its own.
void ChooseSegment(size_t rows, TimeRange span, Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_NAMING_H_
