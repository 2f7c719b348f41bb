// What the names and the times of a sample suggest.

#ifndef WEIR_CLI_INIT_NAMING_H_
#define WEIR_CLI_INIT_NAMING_H_

#include <cstddef>
#include <string>
#include <string_view>

#include "cli/init/draft.h"
#include "common/base/time.h"

namespace weir {

// In lower case, with an underscore between its words. Empty if it has none.
std::string SnakeCase(std::string_view name);

// How well a name in that form suits a part in a config. Below 0 it does not.
int AsTime(std::string_view name);
int AsRankedKey(std::string_view name);
int AsQuantity(std::string_view name);
// Whether its integers stand for things, as those of an ID or a status do.
bool NamesCategory(std::string_view name);
// Whether it is plainly a number of its own event, and never a running total.
bool NamesAmount(std::string_view name);
// Whether its numbers compare by their mean, as durations do.
bool NamesAverage(std::string_view name);
// Whether it is a counter by Prometheus's conventions.
bool NamesCounter(std::string_view name);
bool NamesTime(std::string_view name);
// Whether its times say when a row last changed.
bool NamesUpdate(std::string_view name);
bool NamesDate(std::string_view name);
// Whether it is what a spreadsheet calls its row of totals.
bool MeansTotal(std::string_view name);
// Whether its values are names, even if they look like numbers.
bool NamesLabel(std::string_view name);

// A rule's window, as the config writes it, for `rows` over `span`.
std::string WindowFor(size_t rows, TimeRange span);
// Gives the draft's group a longer segment, if they are few for that span.
void ChooseSegment(size_t rows, TimeRange span, Draft& draft);

}  // namespace weir

#endif  // WEIR_CLI_INIT_NAMING_H_
