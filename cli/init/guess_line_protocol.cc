#include <algorithm>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "cli/init/guess.h"
#include "cli/init/time_guess.h"
#include "common/base/text.h"
#include "ingest/formats/influx/line_parser.h"
#include "ingest/text/text_value.h"

namespace weir {
namespace {

std::vector<int64_t> SortedTimes(const InputSample& sample) {
  std::vector<int64_t> times;
  LineParser parser;
  std::vector<LineTag> tags;
  std::vector<LineField> fields;
  for (const InputSample::Entry& record : sample.records) {
    for (parser.Reset(record.value); parser.NextLine(); parser.FinishLine()) {
      std::string_view name;
      bool as_expected = false;
      std::optional<int64_t> time;
      if (parser.ParseSeries(name, tags).ok() &&
          parser.ParseFields({}, fields, as_expected, time).ok() && time)
        times.push_back(*time);
    }
  }
  std::ranges::sort(times);
  return times;
}

}  // namespace

void GuessPrecision(const InputSample& sample, Draft& draft) {
  const std::vector<int64_t> times = SortedTimes(sample);
  if (times.empty()) return;
  const int64_t middle = times[times.size() / 2];
  const int64_t unit = DetectEpochUnit(middle);
  // Without `precision`, the unit is nanoseconds, and lines in any other one
  // are dead letters.
  if (unit != 1 && IsLikelyTime(Int128{middle} * unit))
    draft.source.Set(
        "precision", UnitName(unit),
        Cat("so that ", middle, " is ", FormatTime(middle * unit)));
  if (DetectEpochUnit(times.front()) != DetectEpochUnit(times.back()))
    draft.warnings.push_back(Cat("the times run from ", times.front(), " to ",
                                 times.back(),
                                 ", but a source has one unit for all"));
}

}  // namespace weir
