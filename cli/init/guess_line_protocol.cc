#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "cli/init/guess.h"
#include "cli/init/naming.h"
#include "ingest/decode/line_parser.h"
#include "ingest/text/text_value.h"
#include "storage/base/counted.h"
#include "storage/base/hash.h"
#include "storage/base/text.h"

namespace weir {
namespace {

struct Measurement {
  size_t lines = 0;
  std::map<std::string, absl::flat_hash_set<uint64_t>> tags;
  // How many lines have each as a number other than 0.
  std::map<std::string, size_t> fields;
};

struct Survey {
  std::map<std::string, Measurement> measurements;
  std::vector<int64_t> times;
};

Survey SurveyLines(const InputSample& sample) {
  Survey survey;
  LineParser parser;
  std::vector<LineTag> tags;
  std::vector<LineField> fields;
  for (const InputSample::Entry& record : sample.records) {
    for (parser.Reset(record.value); parser.NextLine(); parser.FinishLine()) {
      std::string_view name;
      bool guessed = false;
      std::optional<int64_t> time;
      if (!parser.ParseSeries(name, tags).ok() ||
          !parser.ParseFields({}, fields, guessed, time).ok())
        continue;
      Measurement& measurement = survey.measurements[std::string(name)];
      ++measurement.lines;
      for (const LineTag& tag : tags)
        measurement.tags[std::string(tag.key)].insert(Hash64(tag.value));
      for (const LineField& field : fields) {
        if (IsNumeric(field.value.type))
          measurement.fields[std::string(field.key)] += field.value.number != 0;
      }
      if (time) survey.times.push_back(*time);
    }
  }
  std::ranges::sort(survey.times);
  return survey;
}

}  // namespace

void GuessLineProtocol(const InputSample& sample, Draft& draft) {
  const Survey survey = SurveyLines(sample);
  const int64_t middle =
      survey.times.empty() ? 0 : survey.times[survey.times.size() / 2];
  // Smaller numbers are no times of day in any unit.
  const int64_t unit = middle < 100'000'000 ? 1 : DetectEpochUnit(middle);
  if (unit != 1)
    draft.source.Set("precision",
                     unit == kSecond        ? "s"
                     : unit == kMillisecond ? "ms"
                                            : "us",
                     Cat("so that ", middle, " is ",
                         FormatTime(ClampTime(Int128{middle} * unit))));
  if (!survey.times.empty() && DetectEpochUnit(survey.times.front()) !=
                                   DetectEpochUnit(survey.times.back()))
    draft.notes.push_back(Cat("Warning: the times run from ",
                              survey.times.front(), " to ", survey.times.back(),
                              ", but a source has one unit for all."));
  const double span = survey.times.empty()
                          ? 0
                          : (static_cast<double>(survey.times.back()) -
                             static_cast<double>(survey.times[0])) *
                                static_cast<double>(unit);
  const auto rows = static_cast<size_t>(
      static_cast<double>(survey.times.size()) / sample.coverage);
  if (const std::string segment = SegmentFor(rows, span); segment != "1d")
    draft.group.Set("segment", segment,
                    "long, since the rows are few for their time");
  draft.notes.push_back(Cat(
      "Measures, tags and fields are learned from the data; the sample has ",
      Counted(survey.measurements.size(), "measure"), '.'));

  // Whether the key varies, what the names suggest, and how many rows would
  // rank.
  std::tuple<bool, int, size_t> best = {false, INT32_MIN, 0};
  for (const auto& [name, measurement] : survey.measurements) {
    for (const auto& [tag, values] : measurement.tags) {
      for (const auto& [field, count] : measurement.fields) {
        const std::tuple score(
            values.size() > 1 && count > 0,
            AsRankedKey(SnakeCase(tag)) + AsQuantity(SnakeCase(field)), count);
        if (score <= best || measurement.tags.contains(field) ||
            field == "time" || tag == "time")
          continue;
        best = score;
        draft.rule.Set("name", YamlText("top_" + SnakeCase(tag)));
        draft.rule.Set("measure", YamlText(name));
        draft.rule.Set("by", YamlList({tag}),
                       Cat("the sample has ", values.size()));
        draft.rule.Set("field", YamlText(field));
        draft.rule.Set("reduce", "mean", "sum, count, min, max, mean or last");
        draft.rule.Set("window", WindowFor(rows, span),
                       "the finest range of time that `weir top` tells apart");
      }
    }
  }
  if (draft.rule.lines.empty())
    draft.notes.emplace_back(
        "No measure has a tag and a number, so there is no TopN rule.");
}

}  // namespace weir
