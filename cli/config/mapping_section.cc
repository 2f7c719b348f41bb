#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "cli/config/sections.h"
#include "common/base/text.h"
#include "common/base/unicode.h"
#include "ingest/text/written_time.h"

namespace weir {
namespace {

std::string ReadPath(const Setting& setting, Envelope envelope) {
  const std::string path = setting.Text();
  const std::string root(SpecialRootOf(path));
  if (root.empty() || path.starts_with("$.")) return path;
  std::vector<std::string> known(std::begin(kRecordPaths),
                                 std::end(kRecordPaths));
  if (envelope == Envelope::kDebezium)
    known.insert(known.end(), std::begin(kDebeziumPaths),
                 std::end(kDebeziumPaths));
  const std::string lower = Lowercase(root == "$headers" ? "$header" : root);
  if (std::ranges::count(known, lower) == 0)
    setting.Fail("the path ", Quote(path), " starts with none of ",
                 Join(known, ", "), "; for a field of that name, write ",
                 Quote('$' + path));
  if (lower == "$header" && path == root)
    setting.Fail("name a header, as in $header.trace_id");
  return lower + path.substr(root.size());
}

// In nanoseconds, or 0 if the setting is absent.
int64_t ReadTimeUnit(const Setting& setting, bool or_days) {
  static constexpr int64_t kUnits[] = {kSecond, kMillisecond, kMicrosecond, 1,
                                       kDay};
  if (!setting.present()) return 0;
  const std::string word = FoldName(setting.Text());
  if (word == FoldName("µs")) return kMicrosecond;
  if (or_days && word == "days") return kDay;
  std::vector<std::string> names = {"s", "ms", "us", "ns"};
  if (or_days) names.emplace_back("d");
  return kUnits[setting.Choice(names, 0)];
}

// The `unit` or `format` in the map `setting`.
ColumnTimeFormat ReadTimeSpelling(const Setting& setting) {
  ColumnTimeFormat spelling = {ReadTimeUnit(setting["unit"], true)};
  const Setting pattern = setting["format"];
  if (!pattern.present()) return spelling;
  if (spelling.unit_ns != 0)
    pattern.Fail("a time has a `unit` or a `format`, not both");
  const StatusOr<std::string> format = CompileTimeFormat(pattern.Text());
  if (!format.ok()) pattern.Fail(format.status().message());
  spelling.format = format.value_or("");
  return spelling;
}

// A path, or a map with a path and a default, or with a constant.
ColumnSource ReadColumnSource(const Setting& name, const Setting& setting,
                              const ColumnSpec& column, Envelope envelope,
                              const TextStyle& style) {
  if (!setting.is_map()) {
    if (setting.Text().empty())
      name.Fail("the column ", Quote(column.name), " needs a path");
    return {ReadPath(setting, envelope)};
  }
  setting.AllowKeys({"path", "default", "value", "unit", "format"});
  const bool constant = setting["value"].present();
  if (constant && (setting["path"].present() || setting["default"].present()))
    setting["value"].Fail(
        "a column with a `value` has no `path` and no `default`");
  ColumnSource source = {setting["path"].present()
                             ? ReadPath(setting["path"], envelope)
                         : constant ? ""
                                    : column.name};
  source.time = ReadTimeSpelling(setting);
  for (const char* key : {"unit", "format"}) {
    if (setting[key].present() && column.type != Type::kTimestamp)
      setting[key].Fail('`', key, "` is for a timestamp column, and ",
                        Quote(column.name), " has the type ",
                        TypeName(column.type));
  }
  const Setting fallback = setting[constant ? "value" : "default"];
  if (!fallback.present()) return source;
  source.fallback = fallback.Text();
  Arena arena;
  ValueRef value;
  if (const Status status = ValueOfCell(
          Cell::Text(*source.fallback), column.type,
          TimeStyleOf(style, envelope, source.path, source.time), arena, value);
      !status.ok())
    fallback.Fail(status.message());
  return source;
}

char ReadDelimiter(const Setting& setting) {
  const std::string text = setting.Text();
  for (const auto& [name, delimiter] : {std::pair("tab", '\t'),
                                        {"\\t", '\t'},
                                        {"comma", ','},
                                        {"semicolon", ';'},
                                        {"pipe", '|'},
                                        {"space", ' '}}) {
    if (Lowercase(text) == name) return delimiter;
  }
  if (text.size() > 1 || text.find_first_of("\"\r\n") == 0)
    setting.Fail("`delimiter` must be one character, or tab, not ",
                 Quote(text));
  return text.empty() ? '\0' : text[0];
}

// A path, the paths of a date and a time of day, or a map with those as `path`.
void ReadRowTime(const Setting& setting, Mapping& mapping) {
  if (setting.is_map()) {
    setting.AllowKeys({"path", "unit", "format"});
    mapping.time = ReadTimeSpelling(setting);
  }
  const std::vector<Setting> paths =
      (setting.is_map() ? setting.Required("path") : setting).Items();
  if (paths.size() > 2)
    setting.Fail(
        "`timestamp` takes one path, or those of a date and a time of day");
  if (!paths.empty()) mapping.timestamp = ReadPath(paths[0], mapping.envelope);
  if (paths.size() == 2)
    mapping.time_of_day = ReadPath(paths[1], mapping.envelope);
  if (paths.size() == 2 && mapping.time.unit_ns != 0)
    setting["unit"].Fail(
        "a date and a time of day take a `format`, not a `unit`");
}

}  // namespace

Mapping ReadMapping(const Setting& setting, const Resource& resource,
                    const TextStyle& style) {
  Mapping mapping;
  mapping.envelope = static_cast<Envelope>(
      setting["envelope"].Choice({"none", "connect", "debezium"}, 0));
  ReadRowTime(setting["timestamp"], mapping);
  mapping.each = setting["each"].Text();
  if (!SpecialRootOf(mapping.each).empty())
    setting["each"].Fail("`each` takes an array in the record's value");
  for (const auto& [name, source] : setting["columns"].Entries()) {
    const std::vector<const ColumnSpec*> columns =
        resource.Find(name.Name(resource.ColumnNames()));
    if (columns.empty()) {
      name.Fail(resource.DescribeMissing(name.Text()));
    } else {
      mapping.columns[columns[0]->name] =
          ReadColumnSource(name, source, *columns[0], mapping.envelope, style);
    }
  }
  mapping.filter = ReadFilter(setting["filter"], &resource, true);
  size_t condition = 0;
  for (const auto& [name, test] : setting["filter"].Entries()) {
    const size_t count = test.is_map() ? test.Entries().size() : 1;
    for (Filter& filter :
         std::span(mapping.filter.children).subspan(condition, count)) {
      if (resource.Find(filter.name).empty())
        filter.name = ReadPath(name, mapping.envelope);
    }
    condition += count;
  }
  mapping.learn = setting["learn"].Boolean(false);
  if (mapping.learn && resource.kind > Kind::kStream)
    setting["learn"].Fail("only a stream or a measure can learn columns");
  return mapping;
}

void ReadValueFormats(const Setting& setting, SourceConfig& source) {
  TextStyle& style = source.style;
  style.precision_ns = ReadTimeUnit(setting["precision"], false);
  const std::string mark = setting["decimal"].Name();
  style.decimal =
      mark.empty() ? DecimalMark::kUnset
      : mark == "," || (mark != "." &&
                        setting["decimal"].Choice({"point", "comma"}, 0) == 1)
          ? DecimalMark::kComma
          : DecimalMark::kPoint;
  style.date_order = static_cast<DateOrder>(
      (setting["date_order"].Choice({"dmy", "mdy", "ymd"}, 3) + 1) % 4);
  if (const std::string zone = setting["timezone"].Name(); !zone.empty()) {
    const std::optional<int64_t> fixed = ParseTime("1970-01-01 00:00 " + zone);
    if (fixed) {
      style.zone = absl::FixedTimeZone(static_cast<int>(-*fixed / kSecond));
    } else if (zone.starts_with('/') ||
               !absl::LoadTimeZone(zone, &style.zone.emplace())) {
      setting["timezone"].Fail(
          "there is no time zone ", Quote(zone),
          "; write a name such as Europe/Berlin, or an offset such as +01:00");
    }
  }
  for (const Setting& word : setting["nulls"].Items())
    style.nulls.push_back(word.present() ? word.Name() : "null");
  source.encoding = setting["encoding"].Name();
  if (setting["encoding"].present() && !IsEncoding(source.encoding))
    setting["encoding"].Fail(
        "there is no encoding ", Quote(source.encoding),
        "; write a name such as windows-1252, iso-8859-2 or shift_jis");
  if (FoldName(source.encoding) == "utf8") source.encoding.clear();
  source.delimiter = ReadDelimiter(setting["delimiter"]);
  for (const Setting& name : setting["header"].Items())
    source.header.push_back(name.Name());
}

}  // namespace weir
