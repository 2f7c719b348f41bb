#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/escaping.h"
#include "cli/init/column_guess.h"
#include "cli/init/find_rows.h"
#include "cli/init/guess.h"
#include "cli/init/key_guess.h"
#include "cli/init/naming.h"
#include "cli/init/ranking.h"
#include "cli/init/time_guess.h"
#include "cli/init/unread_formats.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/text/written_value.h"

namespace weir {
namespace {

using Tags = std::vector<const ColumnGuess*>;

// A stream's series are cheap, but each has an entry in the index.
constexpr size_t kMaxStreamSeries = 1000;
// What Debezium's transformations add to a row that they take from its
// envelope.
constexpr char kDeletedFlag[] = "__deleted";

std::string Remark(const ColumnGuess& column) {
  if (!column.ambiguity.ok())
    return Cat("not a timestamp, since ", column.ambiguity.message());
  if (column.field == nullptr || column.field->has_arrays) return "";
  if (column.field->values.empty())
    return "null in every row, so the type is a guess";
  Arena arena;
  ValueRef text;
  if (!ValueOfCell(column.field->values[0], Type::kString, {}, arena, text)
           .ok() ||
      column.type == Type::kBinary)
    return "";
  if (text.bytes.size() > 40 ||
      (column.type != Type::kString && IsNullWord(text.bytes)))
    return "";
  if (column.type != Type::kString) return Cat("such as ", text.bytes);
  return Cat("such as ", Quote(text.bytes));
}

std::string RemarkOn(Kind kind) {
  if (kind == Kind::kMeasure)
    return "one row for each series and time; a later one overwrites it";
  return kind == Kind::kProperty ? "the current row of each ID"
                                 : "a stream keeps every row";
}

// Of a column of times, in YAML.
std::string PathOf(const ColumnGuess& column) {
  if (column.time_spelling.empty()) return YamlText(column.path);
  return Cat("{path: ", YamlText(column.path), ", ", column.time_spelling, '}');
}

// Without its schema, a decimal of Kafka Connect's has no scale, and would be
// stored as meaningless text.
Status CheckNoEncodedDecimals(const SampledRows& rows) {
  const auto is_padded = [](const Cell& cell) {
    return cell.value.bytes.ends_with('=');
  };
  const auto is_base64 = [](const Cell& cell) {
    std::string bytes;
    return cell.form == Cell::Form::kText &&
           absl::Base64Unescape(ToAbsl(cell.value.bytes), &bytes);
  };
  for (const ColumnGuess& column : rows.columns) {
    if (column.type == Type::kString && ScoreAsQuantity(column.name) > 1 &&
        std::ranges::any_of(column.field->values, is_padded) &&
        std::ranges::all_of(column.field->values, is_base64))
      return FailedPrecondition(
          Quote(column.path),
          " looks like a decimal in base64, whose scale only its schema has; "
          "set the connector's decimal.handling.mode to string, or send the "
          "schemas");
  }
  return OkStatus();
}

// Whether each series of `tags` has a row at a fixed interval, and never two.
bool IsRegular(const SampledRows& rows, const Tags& tags) {
  absl::flat_hash_map<std::vector<uint32_t>, std::vector<int64_t>> series;
  for (size_t row = 0; row < rows.count; ++row) {
    std::vector<uint32_t> key;
    for (const ColumnGuess* tag : tags) key.push_back(tag->field->At(row));
    series[key].push_back(rows.times[row]);
  }
  std::map<int64_t, size_t> steps;
  for (auto& [key, times] : series) {
    std::ranges::sort(times);
    for (size_t i = 1; i < times.size(); ++i) ++steps[times[i] - times[i - 1]];
  }
  const size_t total = rows.count - series.size();
  return !steps.contains(0) && series.size() > 1 &&
         total >= 10 * series.size() &&
         std::ranges::any_of(steps, [&](const auto& step) {
           return 20 * step.second >= 19 * total && step.first >= kSecond;
         });
}

// The entity of a measure, if the sample leaves no doubt that it is one: all
// its text together names a series, whose rows come at a fixed interval.
Tags FindMeasureEntity(const SampledRows& rows) {
  Tags tags = FindKeys(rows);
  std::erase_if(tags, [](const ColumnGuess* tag) {
    return tag->type != Type::kString && !tag->name.ends_with("_id");
  });
  const bool has_other_text =
      std::ranges::any_of(rows.columns, [&](const ColumnGuess& column) {
        return HoldsBytes(column.type) &&
               std::ranges::count(tags, &column) == 0;
      });
  if (rows.times.empty() || tags.empty() || has_other_text ||
      std::ranges::none_of(rows.columns, IsQuantity) || !IsRegular(rows, tags))
    return {};
  std::ranges::sort(tags);
  return tags;
}

// An entity cannot change later, so a stream gets one only where it is plainly
// of use: a key that spreads many rows over several series.
Tags FindStreamEntity(const SampledRows& rows) {
  for (const ColumnGuess* key : FindKeys(rows)) {
    const FieldProfile& field = *key->field;
    const size_t count = field.values.size();
    if (count > 1 && count <= kMaxStreamSeries && 10 * count <= rows.count &&
        !IsFlag(*key) && ScoreAsRankedKey(key->name) >= 0 &&
        10 * std::ranges::max(field.counts) <= 9 * field.present)
      return {key};
  }
  return {};
}

class MappingGuesser {
 public:
  MappingGuesser(Profile& profile, SourceConfig source, Draft& draft)
      : profile_(profile), source_(std::move(source)), draft_(draft) {}

  Status Run(const InputSample& sample, const std::string& name,
             std::optional<Kind> kind) {
    rows_.name = name;
    WEIR_RETURN_IF_ERROR(GuessTypes());
    rows_.kind = kind ? *kind : GuessKind(sample);
    may_be_measure_ = !kind && !draft_.source.Has("envelope");
    WEIR_RETURN_IF_ERROR(WriteKeyType(sample));
    WEIR_RETURN_IF_ERROR(rows_.kind == Kind::kProperty ? TakePropertyId(sample)
                                                       : TakeRowTime());
    for (ColumnGuess& column : rows_.columns) {
      // That name is the row's own time.
      if (column.name == "time") column.name = "time_field";
    }
    WEIR_RETURN_IF_ERROR(CheckNoEncodedDecimals(rows_));
    WEIR_RETURN_IF_ERROR(CheckDecimalPoints());
    WriteStyle();
    const auto all_rows =
        static_cast<size_t>(static_cast<double>(rows_.count) / sample.coverage);
    ChooseSegment(all_rows, span_, draft_);
    Declare();
    if (const std::optional<Ranking> ranking = ChooseRanking(rows_)) {
      WriteRanking(rows_, *ranking, WindowFor(all_rows, span_), draft_);
    } else if (!source_.header.empty() && source_.header[0] == "c1") {
      // Without a header or anything to rank, its delimiters are punctuation.
      return Annotate(PlainTextRefusal(sample.records[0].value), sample.origin);
    }
    WarnOfNumbersAsText();
    WarnOfTotalsRow();
    NoteWhatIsLeftOut();
    return OkStatus();
  }

 private:
  Status GuessTypes() {
    style_ = source_.style;
    // Spreadsheets write semicolons where the comma is the decimal mark.
    WEIR_RETURN_IF_ERROR(
        GuessStyle(profile_, source_.delimiter == ';', style_));
    left_out_.clear();
    rows_.count = profile_.rows();
    rows_.columns = GuessColumns(profile_, style_, left_out_);
    return OkStatus();
  }

  // A measure is told from a stream later, by the rows' times.
  Kind GuessKind(const InputSample& sample) {
    if (source_.mapping.envelope == Envelope::kDebezium ||
        profile_.Find(kDeletedFlag) != nullptr)
      return Kind::kProperty;
    if (!IsKeyed(sample)) return Kind::kStream;
    const StatusOr<const ColumnGuess*> time =
        ChooseRowTime(rows_.columns, rows_.count);
    if (AreKeyedEvents(sample, rows_.columns, time.value_or(nullptr))) {
      draft_.warnings.emplace_back(
          "the records have keys, but look like events, so all are kept; if "
          "each replaces the last of its key, set --kind property");
      return Kind::kStream;
    }
    if (!sample.deletes_by_key)
      draft_.warnings.emplace_back(
          "the records have keys, so each replaces the last of its key; if "
          "they are events, set --kind stream");
    return Kind::kProperty;
  }

  Status WriteKeyType(const InputSample& sample) {
    if (!IsKeyed(sample) || draft_.source.Has("key")) return OkStatus();
    const StatusOr<std::string> type = GuessKeyType(sample, draft_);
    if (type.ok()) draft_.source.Set("key", *type);
    // Only a property needs its keys.
    return rows_.kind == Kind::kProperty ? type.status() : OkStatus();
  }

  Status TakePropertyId(const InputSample& sample) {
    std::erase_if(rows_.columns, [](const ColumnGuess& column) {
      return column.path == kDeletedFlag;
    });
    if (!IsKeyed(sample)) {
      WEIR_ASSIGN_OR_RETURN(const ColumnGuess* const id,
                            FindIdColumn(sample, draft_, rows_.columns));
      draft_.columns.Set("id", YamlText(id->path),
                         "since the records have no keys");
      if (id->name == "id")
        rows_.columns.erase(rows_.columns.begin() +
                            (id - rows_.columns.data()));
    }
    for (ColumnGuess& column : rows_.columns) {
      // Under `columns`, that name is the property's ID.
      if (column.name == "id" && column.path != "id") column.name = "id_field";
    }
    return OkStatus();
  }

  // Moves the row's time from the columns to the source's `timestamp`.
  Status TakeRowTime() {
    WEIR_ASSIGN_OR_RETURN(const ColumnGuess* const time,
                          ChooseRowTime(rows_.columns, rows_.count));
    if (time == nullptr) {
      NoteMissingTime();
      return OkStatus();
    }
    std::vector<bool> lacks_time(rows_.count);
    rows_.times.clear();
    for (size_t row = 0; row < rows_.count; ++row) {
      const uint32_t value = time->field->At(row);
      lacks_time[row] = value == 0 || !time->times[value - 1];
      if (!lacks_time[row]) rows_.times.push_back(*time->times[value - 1]);
    }
    // A row of units or totals is a dead letter, so it must not decide types.
    if (rows_.times.size() < rows_.count) {
      profile_.DropRows(lacks_time);
      WEIR_RETURN_IF_ERROR(GuessTypes());
      return TakeRowTime();
    }
    for (const int64_t moment : rows_.times) span_.Extend({moment, moment});
    std::vector<std::string> paths = {time->path};
    if (const ColumnGuess* const clock = FindTimeOfDay(rows_.columns, *time)) {
      paths.push_back(clock->path);
      draft_.source.Set("timestamp", YamlList(paths),
                        "a date and a time of day");
      span_.last += kDay;
      // Its dates alone say nothing of the rows' intervals.
      rows_.times.clear();
    } else {
      draft_.source.Set(
          "timestamp", PathOf(*time),
          Cat(FormatTime(span_.first), " to ", FormatTime(span_.last)));
    }
    std::erase_if(rows_.columns, [&](const ColumnGuess& column) {
      return std::ranges::count(paths, column.path) > 0;
    });
    return OkStatus();
  }

  void NoteMissingTime() {
    rows_.times.clear();
    if (source_.mapping.envelope == Envelope::kDebezium)
      return draft_.source.Set("timestamp", YamlText("$ts_ms"),
                               "when the connector read the change");
    draft_.notes.emplace_back(
        "No field looks like the time of every row, so each gets its record's "
        "timestamp.");
    for (const ColumnGuess& column : rows_.columns) {
      if (column.field == nullptr || column.type != Type::kString ||
          !NamesTime(column.name))
        continue;
      draft_.warnings.push_back(
          Cat(Quote(column.path),
              " is not a time in nearly every row, so rows get their record's "
              "timestamp; to read it, set `timestamp: {path: ",
              YamlText(column.path), ", format: ...}`"));
    }
  }

  // Spreadsheets write tabs with either decimal mark.
  Status CheckDecimalPoints() {
    if (style_.decimal != DecimalMark::kUnset || source_.delimiter == 0 ||
        source_.delimiter == ',')
      return OkStatus();
    for (const ColumnGuess& column : rows_.columns)
      WEIR_RETURN_IF_ERROR(CheckForThousandsPoints(column, draft_.warnings));
    return OkStatus();
  }

  void WriteStyle() {
    if (style_.decimal != source_.style.decimal)
      draft_.source.Set(
          "decimal", style_.decimal == DecimalMark::kComma ? "comma" : "point");
    if (style_.date_order != source_.style.date_order)
      draft_.source.Set(
          "date_order",
          style_.date_order == DateOrder::kDayFirst ? "dmy" : "mdy",
          "the only plausible order of the sampled dates");
  }

  void Declare() {
    const bool is_property = rows_.kind == Kind::kProperty;
    Tags entity = may_be_measure_ ? FindMeasureEntity(rows_) : Tags();
    const bool is_measure = !entity.empty();
    if (is_measure) {
      rows_.kind = Kind::kMeasure;
    } else if (!is_property) {
      entity = FindStreamEntity(rows_);
    }
    draft_.kind = PluralOf(rows_.kind);
    draft_.source.Set(std::string(KindName(rows_.kind)), YamlText(rows_.name),
                      RemarkOn(rows_.kind));
    draft_.resource.Set("name", YamlText(rows_.name));
    std::vector<std::string> names;
    for (const ColumnGuess* tag : entity) names.push_back(tag->name);
    if (!names.empty())
      draft_.resource.Set(
          "entity", YamlList(names),
          is_measure ? "these tell the series apart"
                     : "rows are stored in its order; it cannot change later");
    for (const ColumnGuess& column : rows_.columns) {
      const bool is_field = is_measure && IsNumeric(column.type) &&
                            std::ranges::count(entity, &column) == 0;
      (is_field ? draft_.fields : draft_.tags)
          .Set(column.name, std::string(TypeName(column.type)), Remark(column));
      if (column.type == Type::kTimestamp && !column.time_spelling.empty()) {
        draft_.columns.Set(column.name, PathOf(column));
      } else if (column.path != column.name) {
        draft_.columns.Set(column.name, YamlText(column.path));
      }
    }
  }

  // One cell such as #DIV/0! or $5 makes its whole column text.
  void WarnOfNumbersAsText() {
    Arena arena;
    for (const ColumnGuess& column : rows_.columns) {
      if (column.type != Type::kString || NamesLabel(column.name) ||
          ScoreAsQuantity(column.name) < 0)
        continue;
      const FieldProfile& field = *column.field;
      size_t numbers = 0;
      std::optional<std::string_view> other;
      for (size_t i = 0; i < field.values.size(); ++i) {
        ValueRef value;
        if (ValueOfCell(field.values[i], Type::kFloat, style_, arena, value)
                .ok()) {
          numbers += value.is_null() ? 0 : field.counts[i];
        } else if (!other) {
          other = field.values[i].value.bytes;
        }
      }
      if (other && (2 * numbers > field.present ||
                    (ScoreAsQuantity(column.name) > 1 &&
                     std::ranges::any_of(*other, IsDigit))))
        draft_.warnings.push_back(Cat(
            Quote(column.path), " is stored as text, because ", Quote(*other),
            " is not a plain number; to rank by it, fix such values, or "
            "list them in the source's `nulls` and declare it as float"));
    }
  }

  // With a time of its own, or where no row has one, it is stored as data.
  void WarnOfTotalsRow() {
    for (const ColumnGuess& column : rows_.columns) {
      if (column.type != Type::kString) continue;
      const uint32_t last = column.field->At(rows_.count - 1);
      if (last == 0 || column.field->counts[last - 1] > 1) continue;
      const std::string_view text = column.field->values[last - 1].value.bytes;
      if (MeansTotal(SnakeCase(text)))
        draft_.warnings.push_back(
            Cat("the last row looks like the total of the others, and would "
                "count them twice; to leave it out, add `filter: {",
                YamlText(column.name), ": {ne: ", YamlText(text),
                "}}` to the source"));
    }
  }

  void NoteWhatIsLeftOut() {
    for (const FieldProfile* field : left_out_)
      draft_.notes.push_back(
          field->has_arrays && field->has_objects
              ? Cat("Left out ", Quote(field->path),
                    ", an array of objects; `each: ", YamlText(field->path),
                    "` would make a row of each.")
              : Cat("Left out ", Quote(field->path),
                    ", whose values fit no one type."));
    if (profile_.has_too_many_fields())
      draft_.notes.push_back(Cat("Left out all but the first ",
                                 Profile::kMaxFields,
                                 " fields; `learn: true` would store them."));
  }

  Profile& profile_;
  // As the command line has set it.
  const SourceConfig source_;
  Draft& draft_;
  bool may_be_measure_ = false;
  TextStyle style_;
  SampledRows rows_;
  std::vector<const FieldProfile*> left_out_;
  TimeRange span_;
};

}  // namespace

Status GuessMapping(const InputSample& sample, const std::string& name,
                    std::optional<Kind> kind, Draft& draft) {
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<Profile> profile,
                        FindRows(sample, draft));
  WEIR_ASSIGN_OR_RETURN(SourceConfig source, SourceOf(draft));
  return MappingGuesser(*profile, std::move(source), draft)
      .Run(sample, name, kind);
}

}  // namespace weir
