#include <algorithm>

#include <span>
#include "cli/config/sections.h"
#include "storage/base/text.h"
#include "storage/catalog/topic_pattern.h"

namespace weir {

namespace {

void ReadTarget(const Setting& setting, SourceConfig& source,
                Declarations& declared) {
  const Setting group_name = setting.Required("group");
  source.group = group_name.Text();
  auto group = std::ranges::find(declared.groups, source.group, &Group::name);
  if (group == declared.groups.end()) {
    std::vector<std::string> known;
    for (const Group& other : declared.groups) known.push_back(other.name);
    if (!source.learns_measures() && source.format != Format::kOtlp)
      group_name.Fail("there is no group ", Quote(source.group),
                      Suggest(source.group, known));
    group = declared.groups.insert(
        group, {source.group, OtlpKind(setting).value_or(Kind::kMeasure)});
  }
  if (source.format == Format::kOtlp) {
    source.resource = DeclareOtlp(setting, *group, declared);
    return;
  }
  if (source.learns_measures()) {
    if (group->kind != Kind::kMeasure)
      group_name.Fail("the format ", setting["format"].Text(),
                      " fills measures, but group ", Quote(source.group),
                      " holds ", PluralOf(group->kind));
    return;
  }

  Kind kind = Kind::kMeasure;
  for (const Kind other : std::span(kDeclaredKinds).subspan(1)) {
    if (!setting[KindName(other)].present()) continue;
    if (setting[KindName(kind)].present())
      setting[KindName(other)].Fail("a source takes `", KindName(other),
                                    "` or `", KindName(kind), "`, not both");
    kind = other;
  }
  const Setting name = setting[KindName(kind)];
  source.resource = name.Text();
  if (!name.present()) {
    if (source.format == Format::kJson)
      setting.Fail(
          "a json source needs `stream`, `measure`, `trace` or `property`");
    return;
  }
  const Resource* resource =
      FindDeclared(declared, source.group, source.resource);
  if (resource == nullptr || resource->kind != kind) {
    return name.Fail(
        "group ", Quote(source.group), " has no ", KindName(kind), ' ',
        Quote(source.resource),
        resource != nullptr
            ? Cat("; that is a ", KindName(resource->kind))
            : SuggestDeclared(declared, source.group, source.resource));
  }
  if (resource->otlp)
    name.Fail(Quote(source.resource),
              " has OpenTelemetry's columns, and takes only the format otlp");
  for (const auto& [column, path] : setting["columns"].Entries()) {
    if (resource->Find(column.Text()).empty())
      column.Fail(resource->DescribeMissing(column.Text()));
    if (path.Text().empty())
      column.Fail("the column ", Quote(column.Text()), " needs a path");
    source.columns[column.Text()] = path.Text();
  }
}

}  // namespace

void ReadSource(const Setting& setting, Config& config) {
  setting.AllowKeys({"topic", "format", "group", "stream", "measure", "trace",
                     "property", "signal", "timestamp", "precision", "columns",
                     "start", "on_expired", "name"});
  SourceConfig source = {.topic = setting.Required("topic").Text()};
  source.name = setting["name"].Text(source.topic);
  source.format = static_cast<Format>(setting.Required("format").Choice(
      {"json", "influx", "banyandb", "otlp", "prometheus"}, 0));
  // By format.
  static const std::vector<std::string_view> kOwnKeys[] = {
      {"timestamp", "columns", "precision", "stream", "measure", "trace",
       "property"},
      {"precision"},
      {"stream", "measure", "trace", "property"},
      {"signal", "stream", "trace"},
      {}};
  for (const std::string_view key :
       {"timestamp", "columns", "stream", "measure", "trace", "property",
        "precision", "signal"}) {
    const bool applies =
        std::ranges::count(kOwnKeys[static_cast<size_t>(source.format)], key) >
        0;
    if (!applies && setting[key].present())
      setting[key].Fail('`', key, "` does not apply to the format ",
                        setting["format"].Text());
  }
  ReadTarget(setting, source, config.declarations);
  source.timestamp = setting["timestamp"].Text();
  static constexpr int64_t kUnits[] = {kSecond, kMillisecond, kMicrosecond, 1,
                                       0};
  source.precision_ns =
      kUnits[setting["precision"].Choice({"s", "ms", "us", "ns"}, 4)];
  source.start_at_latest =
      setting["start"].Choice({"earliest", "latest"}, 0) == 1;
  source.skip_expired = setting["on_expired"].Choice({"stop", "skip"}, 0) == 1;
  source.record_bytes = config.limits.record_bytes;
  if (const Status pattern = CheckTopicPattern(source.topic); !pattern.ok())
    setting["topic"].Fail(pattern.message());

  if (IsApiTopic(source.topic) || IsApiTopic(source.name))
    setting.Fail(Quote(IsApiTopic(source.topic) ? source.topic : source.name),
                 " is reserved for the rows written through the API");
  for (const SourceConfig& other : config.sources) {
    if (other.topic == source.topic)
      setting["topic"].Fail("two sources read the topic ", Quote(source.topic));
    if (other.name == source.name)
      setting["name"].Fail("two sources are named ", Quote(source.name));
  }
  AddSource(std::move(source), config.kafka ? "kafka" : "embedded", config);
}

void AddSource(SourceConfig source, const std::string& log, Config& config) {
  config.declarations.sources.push_back(
      {.name = source.name,
       .topic = source.topic,
       .log = log,
       .merges_fields = source.format == Format::kInflux});
  config.sources.push_back(std::move(source));
}

}  // namespace weir
