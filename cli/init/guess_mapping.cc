#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "cli/init/column_guess.h"
#include "cli/init/guess.h"
#include "cli/init/naming.h"
#include "cli/init/trial.h"
#include "ingest/text/text_value.h"
#include "ingest/text/written_time.h"
#include "ingest/text/written_value.h"
#include "storage/base/hash.h"
#include "storage/base/status.h"
#include "storage/base/text.h"

namespace weir {
namespace {

// A stream's series are cheap, but each has an entry in the index.
constexpr size_t kMaxStreamSeries = 1000;
constexpr size_t kMaxKeyBytes = 100;

Draft WithEmptyStream(Draft draft) {
  draft.source.Set("stream", "sample");
  draft.kind = "streams";
  draft.resource.Set("name", "sample");
  return draft;
}

StatusOr<std::unique_ptr<Profile>> Observe(const InputSample& sample,
                                           const Draft& draft) {
  auto profile = std::make_unique<Profile>();
  WEIR_ASSIGN_OR_RETURN(const Trial trial, TryDraft(WithEmptyStream(draft),
                                                    sample, profile.get()));
  if (profile->rows() == 0)
    return InvalidArgument("found no row in ", sample.origin,
                           trial.reason.empty() ? "" : ": ", trial.reason);
  return profile;
}

// Sets `envelope` and `each` where the rows lie within something.
StatusOr<std::unique_ptr<Profile>> FindRows(const InputSample& sample,
                                            Draft& draft) {
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<Profile> profile,
                        Observe(sample, draft));
  const auto look_again = [&](const std::string& key, const std::string& value,
                              const std::string& remark) -> Status {
    draft.source.Set(key, value, remark);
    WEIR_ASSIGN_OR_RETURN(profile, Observe(sample, draft));
    return OkStatus();
  };
  if (draft.source.Has("header")) return profile;
  if (profile->Has("payload.") &&
      std::ranges::all_of(profile->fields(), [](const FieldProfile& field) {
        return field.path.starts_with("payload") ||
               field.path.starts_with("schema");
      }))
    WEIR_RETURN_IF_ERROR(look_again("envelope", "connect",
                                    "Kafka Connect's schema and payload"));
  if (profile->Has("op") && profile->Has("after.") &&
      (profile->Has("source.") || profile->Has("before")))
    WEIR_RETURN_IF_ERROR(
        look_again("envelope", "debezium",
                   "a row for each insert and update; deletions are left out"));
  for (std::string each;;) {
    const auto holds_rows = [&](const FieldProfile& field) {
      return field.has_arrays && field.has_objects &&
             field.path.starts_with(each);
    };
    // With much beside it, the array is a detail of the row.
    if (std::ranges::count_if(profile->fields(), holds_rows) != 1 ||
        profile->fields().size() > 3)
      return profile;
    const FieldProfile& array =
        *std::ranges::find_if(profile->fields(), holds_rows);
    if (array.path == each || array.path.starts_with('$')) return profile;
    each = array.path;
    WEIR_RETURN_IF_ERROR(
        look_again("each", YamlText(each), "a row for each element"));
  }
}

bool IsTimeOfDay(const ColumnGuess& column) {
  return column.type == Type::kString && !column.field->values.empty() &&
         AsTime(column.name) >= 0 && AsQuantity(column.name) <= 0 &&
         std::ranges::all_of(column.field->values, [](const Cell& cell) {
           return cell.value.bytes.find(':') <= 2 &&
                  TimeFromWriting(Cat("2000-01-01 ", cell.value.bytes), {})
                      .ok();
         });
}

class Guesser {
 public:
  Guesser(const Profile& profile, std::vector<ColumnGuess> columns,
          double coverage, Draft& draft)
      : profile_(profile),
        all_rows_(static_cast<size_t>(static_cast<double>(profile.rows()) /
                                      coverage)),
        columns_(std::move(columns)),
        draft_(draft) {}

  Status Run(const std::string& name) {
    WEIR_RETURN_IF_ERROR(PickTime());
    for (ColumnGuess& column : columns_) {
      // That name is the row's own time.
      if (column.name == "time") column.name = "time_field";
      if (IsKey(column)) keys_.push_back(&column);
    }
    std::ranges::stable_sort(keys_, std::greater(), [](const ColumnGuess* key) {
      const size_t count = key->field->values.size();
      return std::tuple(
          count > 1, key->type == Type::kString, AsRankedKey(key->name),
          3 * count <= key->field->present, std::min(count, kMaxStreamSeries));
    });
    const std::vector<const ColumnGuess*> series = FindSeries();
    Declare(name, series);
    AddRule(name, series);
    return OkStatus();
  }

 private:
  Status PickTime() {
    const auto score = [&](const ColumnGuess& column) {
      size_t rows = 0;
      for (size_t i = 0; i < column.times.size(); ++i)
        rows +=
            column.times[i] || !column.doubt.ok() ? column.field->counts[i] : 0;
      const int by_name = AsTime(column.name);
      const bool suits =
          rows + std::max<size_t>(profile_.rows() / 20, profile_.rows() > 3) >=
              profile_.rows() &&
          rows > 0 && by_name >= IsNumeric(column.type);
      return std::tuple(suits, rows, by_name);
    };
    const auto best = std::ranges::max_element(columns_, {}, score);
    if (best == columns_.end() || !std::get<0>(score(*best))) {
      draft_.notes.emplace_back(
          "No field looks like the time of every row, so each gets its "
          "record's timestamp.");
      return OkStatus();
    }
    WEIR_RETURN_IF_ERROR(Annotate(best->doubt, Quote(best->field->path)));
    time_ = std::move(*best);
    columns_.erase(best);
    for (const std::optional<int64_t>& time : time_->times) {
      if (time) span_.Extend({*time, *time});
    }
    const auto clock = std::ranges::find_if(columns_, IsTimeOfDay);
    if (clock != columns_.end() &&
        clock->field->present >= time_->field->present &&
        std::ranges::all_of(time_->field->values, [](const Cell& cell) {
          return !cell.value.bytes.empty() && cell.value.bytes.size() <= 20 &&
                 cell.value.bytes.find(':') == std::string_view::npos &&
                 !ParseDecimalFloat(cell.value.bytes);
        })) {
      draft_.source.Set("timestamp", YamlList({time_->path, clock->path}),
                        "a date and a time of day");
      columns_.erase(clock);
      span_.last += kDay;
      // Its dates alone say nothing of the rows' intervals.
      time_.reset();
      return OkStatus();
    }
    draft_.source.Set(
        "timestamp", YamlText(time_->path),
        Cat(FormatTime(span_.first), " to ", FormatTime(span_.last)));
    return OkStatus();
  }

  // Whether its values name things that come again.
  bool IsKey(const ColumnGuess& column) const {
    if (column.field == nullptr ||
        (column.type != Type::kString &&
         (column.type != Type::kInt || !column.name.ends_with("_id"))))
      return false;
    const FieldProfile& field = *column.field;
    const bool repeats = field.values.size() < field.present ||
                         (field.present < 20 && AsQuantity(column.name) >= 0);
    return !field.values.empty() && repeats &&
           2 * field.present > profile_.rows() &&
           (10 * field.values.size() <= 9 * field.present ||
            field.present < 20) &&
           std::ranges::all_of(field.values, [](const Cell& cell) {
             return cell.value.bytes.size() <= kMaxKeyBytes;
           });
  }

  bool IsQuantity(const ColumnGuess& column) const {
    return IsNumeric(column.type) && column.field != nullptr &&
           AsQuantity(column.name) >= 0 &&
           (column.times.empty() || AsTime(column.name) <= 0);
  }

  // Whether each series of `tags` has a row at a fixed interval, and never two.
  bool IsRegular(const std::vector<const ColumnGuess*>& tags) const {
    absl::flat_hash_map<std::vector<uint32_t>, std::vector<int64_t>> series;
    for (size_t row = 0; row < profile_.rows(); ++row) {
      std::vector<uint32_t> key;
      for (const ColumnGuess* tag : tags) key.push_back(tag->field->At(row));
      const uint32_t time = time_->field->At(row);
      if (time == 0 || !time_->times[time - 1]) return false;
      series[key].push_back(*time_->times[time - 1]);
    }
    std::map<int64_t, size_t> steps;
    for (auto& [key, times] : series) {
      std::ranges::sort(times);
      for (size_t i = 1; i < times.size(); ++i)
        ++steps[times[i] - times[i - 1]];
    }
    const size_t total = profile_.rows() - series.size();
    return !steps.contains(0) && series.size() > 1 &&
           total >= 10 * series.size() &&
           std::ranges::any_of(steps, [&](const auto& step) {
             return 20 * step.second >= 19 * total && step.first >= kSecond;
           });
  }

  // The entity of a measure, if the sample leaves no doubt that it is one: all
  // its text together names a series, whose rows come like clockwork.
  std::vector<const ColumnGuess*> FindSeries() const {
    const bool has_other_text =
        std::ranges::any_of(columns_, [&](const ColumnGuess& column) {
          return HoldsBytes(column.type) &&
                 std::ranges::count(keys_, &column) == 0;
        });
    const bool is_measure =
        time_ && !keys_.empty() && !has_other_text &&
        !draft_.source.Has("envelope") &&
        std::ranges::any_of(columns_,
                            std::bind_front(&Guesser::IsQuantity, this)) &&
        IsRegular(keys_);
    if (!is_measure) return {};
    std::vector<const ColumnGuess*> entity = keys_;
    std::ranges::sort(entity);
    return entity;
  }

  void Declare(const std::string& name,
               const std::vector<const ColumnGuess*>& series) {
    const bool is_measure = !series.empty();
    draft_.kind = is_measure ? "measures" : "streams";
    draft_.source.Set(
        is_measure ? "measure" : "stream", YamlText(name),
        is_measure
            ? "one row for each series and time; a later one overwrites it"
            : "a stream keeps every row");
    if (const std::string segment = SegmentFor(all_rows_, Span());
        segment != "1d")
      draft_.group.Set("segment", segment,
                       "long, since the rows are few for their time");
    draft_.resource.Set("name", YamlText(name));
    std::vector<std::string> entity;
    for (const ColumnGuess* tag : is_measure ? series : keys_) {
      const size_t count = tag->field->values.size();
      if (is_measure ||
          (entity.empty() && count > 1 && count <= kMaxStreamSeries &&
           10 * count <= profile_.rows()))
        entity.push_back(tag->name);
    }
    if (!entity.empty())
      draft_.resource.Set(
          "entity", YamlList(entity),
          is_measure ? "these tell the series apart"
                     : "rows are stored in its order; it cannot change later");
    for (const ColumnGuess& column : columns_) {
      const bool is_field = is_measure && IsNumeric(column.type) &&
                            std::ranges::count(series, &column) == 0;
      (is_field ? draft_.fields : draft_.tags)
          .Set(column.name, std::string(TypeName(column.type)), Remark(column));
      if (column.path != column.name)
        draft_.columns.Set(column.name, YamlText(column.path));
    }
  }

  static std::string Remark(const ColumnGuess& column) {
    if (!column.doubt.ok())
      return Cat("not a timestamp, since ", column.doubt.message());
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
        (column.type != Type::kString && MeansNothing(text.bytes)))
      return "";
    if (column.type != Type::kString) return Cat("such as ", text.bytes);
    return Cat(
        "such as ", Quote(text.bytes),
        AsQuantity(column.name) > 1 ? "; not all are plain numbers" : "");
  }

  void AddRule(const std::string& name,
               const std::vector<const ColumnGuess*>& series) {
    if (keys_.empty())
      return void(draft_.notes.emplace_back(
          "No column names things that come again, so there is no TopN rule."));
    const ColumnGuess& by = *keys_[0];
    const ColumnGuess* field = nullptr;
    for (const ColumnGuess& column : columns_) {
      // Events are counted, unless a number is plainly meant to be added up.
      if (IsQuantity(column) && std::ranges::count(keys_, &column) == 0 &&
          column.field->present > 0 &&
          AsQuantity(column.name) > (field != nullptr ? AsQuantity(field->name)
                                     : series.empty() ? 1
                                                      : -1))
        field = &column;
    }
    draft_.rule.Set("name", YamlText("top_" + by.name));
    draft_.rule.Set(series.empty() ? "stream" : "measure", YamlText(name));
    draft_.rule.Set("by", YamlList({by.name}),
                    Cat("the sample has ", by.field->values.size()));
    if (field != nullptr) draft_.rule.Set("field", YamlText(field->name));
    draft_.rule.Set("reduce",
                    field == nullptr ? "count"
                    : series.empty() ? "sum"
                                     : "mean",
                    draft_.source.Get("envelope") == "debezium"
                        ? "each update of a row counts again"
                        : "sum, count, min, max, mean or last");
    draft_.rule.Set("window", WindowFor(all_rows_, Span()),
                    "the finest range of time that `weir top` tells apart");
  }

  double Span() const {
    return span_.empty() ? 0
                         : static_cast<double>(span_.last) -
                               static_cast<double>(span_.first);
  }

  const Profile& profile_;
  // An estimate for the times that the sample spans.
  const size_t all_rows_;
  std::vector<ColumnGuess> columns_;
  Draft& draft_;
  std::optional<ColumnGuess> time_;
  TimeRange span_;
  // Best first.
  std::vector<const ColumnGuess*> keys_;
};

}  // namespace

Status GuessMapping(const InputSample& sample, const std::string& name,
                    Draft& draft) {
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<Profile> profile,
                        FindRows(sample, draft));
  WEIR_ASSIGN_OR_RETURN(const Config config,
                        ParseDraft(WithEmptyStream(draft)));
  TextStyle style = config.sources[0].style;
  // Spreadsheets write semicolons where the comma is the decimal mark.
  WEIR_RETURN_IF_ERROR(
      GuessStyle(*profile, config.sources[0].delimiter == ';', style));
  if (style.decimal != DecimalMark::kUnset && !draft.source.Has("decimal"))
    draft.source.Set("decimal",
                     style.decimal == DecimalMark::kComma ? "comma" : "point");
  if (style.date_order != DateOrder::kUnset && !draft.source.Has("date_order"))
    draft.source.Set("date_order",
                     style.date_order == DateOrder::kDayFirst ? "dmy" : "mdy",
                     "only this order fits every date");
  std::vector<const FieldProfile*> left_out;
  WEIR_RETURN_IF_ERROR(Guesser(*profile,
                               GuessColumns(*profile, style, left_out),
                               sample.coverage, draft)
                           .Run(name));
  for (const FieldProfile* field : left_out)
    draft.notes.push_back(
        field->has_arrays && field->has_objects
            ? Cat("Left out ", Quote(field->path),
                  ", an array of objects; `each: ", YamlText(field->path),
                  "` would make a row of each.")
            : Cat("Left out ", Quote(field->path),
                  ", whose values fit no one type."));
  if (profile->is_cut_off())
    draft.notes.push_back(Cat("Left out all but the first ",
                              Profile::kMaxFields,
                              " fields; `learn: true` would store them."));
  return OkStatus();
}

}  // namespace weir
