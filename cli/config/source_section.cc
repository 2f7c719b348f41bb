#include <algorithm>

#include <span>
#include "cli/config/sections.h"
#include "common/base/text.h"
#include "ingest/decode/property_ids.h"
#include "ingest/formats/registry/writer_schema.h"
#include "storage/catalog/topic_pattern.h"

namespace weir {

namespace {

// The keys that only some formats take.
void CheckKeys(const Setting& setting, const SourceConfig& source) {
  const Format format = source.format;
  const bool mapped = source.maps_fields();
  const bool declared = mapped || format == Format::kBanyanDb;
  const std::pair<const char*, bool> keys[] = {
      {"stream", declared || format == Format::kOtlp},
      {"trace", declared || format == Format::kOtlp},
      {"measure", declared},
      {"property", declared},
      {"signal", format == Format::kOtlp},
      {"key", declared},
      {"headers", mapped},
      {"changelog", mapped},
      {"timestamp", mapped},
      {"columns", mapped},
      {"filter", mapped},
      {"learn", mapped},
      {"each", mapped && format != Format::kCsv},
      {"envelope", mapped && format != Format::kCsv},
      {"precision", mapped || format == Format::kInflux},
      {"decimal", mapped},
      {"date_order", mapped},
      {"timezone", mapped},
      {"nulls", mapped},
      {"encoding", source.is_text()},
      {"delimiter", format == Format::kCsv},
      {"header", format == Format::kCsv},
      {"schema", format == Format::kAvro || format == Format::kProtobuf},
      {"message", format == Format::kProtobuf},
      {"framing", format == Format::kAvro}};
  std::vector<std::string> all = {"topic",      "format", "group", "start",
                                  "on_expired", "name",   "reread"};
  for (const auto& [key, applies] : keys) all.emplace_back(key);
  setting.AllowKeys(all);
  for (const auto& [key, applies] : keys) {
    if (!applies && setting[key].present())
      setting[key].Fail('`', key, "` does not apply to the format ",
                        setting["format"].Text());
  }
}

void ReadSchema(const Setting& setting, SourceConfig& source, Config& config) {
  source.registry = config.registry;
  source.framing = static_cast<Framing>(
      (setting["framing"].Choice({"none", "confluent"}, 2) + 1) % 3);
  const Setting file = setting["schema"];
  if (!file.present()) {
    for (const char* key : {"message", "framing"}) {
      if (setting[key].present())
        setting[key].Fail('`', key, "` goes with a `schema`");
    }
    // Avro's files hold their schema.
    if (source.format == Format::kProtobuf && config.registry == nullptr)
      setting.Fail(
          "a protobuf source needs a `schema`, or the config a "
          "`schema_registry`");
    return;
  }
  const auto schema =
      WriterSchema::Load(file.Path(), setting["message"].Name());
  if (!schema.ok()) return file.Fail(schema.status().message());
  if (((*schema)->avro != nullptr) != (source.format == Format::kAvro))
    file.Fail(Printable(file.Path()), " is no schema of the format ",
              setting["format"].Text());
  source.schema = *schema;
  config.digest += source.schema->digest;
}

void ShareTopic(const Setting& setting, SourceConfig source,
                SourceConfig& first, const Declarations& declared) {
  for (const auto& [key, same] :
       {std::pair("format", source.format == first.format),
        {"encoding", source.encoding == first.encoding},
        {"name", source.name == first.name},
        {"start", source.start_at_latest == first.start_at_latest},
        {"on_expired", source.skip_expired == first.skip_expired}}) {
    if (!same)
      setting["topic"].Fail("two sources read the topic ", Quote(source.topic),
                            ", so they need the same `", key, '`');
  }
  if (source.names_its_groups() ||
      (!source.maps_fields() && first.Feeds(source.group)))
    setting["topic"].Fail("two sources read the topic ", Quote(source.topic),
                          ", and would store each row twice");
  source.mapping.counts_unnamed = false;
  first.mapping.counts_unnamed &= !source.mapping.learn;
  for (std::string& path : NamedPaths(source, declared)) {
    if (!first.mapping.learn)
      first.mapping.named_elsewhere.push_back(std::move(path));
  }
  first.beside.push_back(std::move(source));
}

void ReadTarget(const Setting& setting, SourceConfig& source,
                Declarations& declared) {
  const Setting group_name = setting.Required("group");
  std::vector<std::string> known;
  for (const Group& other : declared.groups) known.push_back(other.name);
  source.group = group_name.Name(known);
  auto group = std::ranges::find(declared.groups, source.group, &Group::name);
  if (group == declared.groups.end()) {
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
  source.resource = name.Name(DeclaredNames(declared, source.group));
  if (!name.present()) {
    if (source.maps_fields())
      setting.Fail("a ", setting["format"].Text(),
                   " source needs `stream`, `measure`, `trace` or `property`");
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
  source.mapping = ReadMapping(setting, *resource, source.style);
}

// Tells the catalog's entry for the topic how the source names its properties.
void DeclarePropertyIds(const SourceConfig& source, Declarations& declared) {
  const Resource* const resource =
      FindDeclared(declared, source.group, source.resource);
  if (resource == nullptr || resource->kind != Kind::kProperty ||
      !source.maps_fields())
    return;
  std::ranges::find(declared.sources, source.topic, &Source::topic)
      ->property_ids.push_back(PropertyIdsOf(source));
}

}  // namespace

std::vector<std::string> NamedPaths(const SourceConfig& source,
                                    const Declarations& declared) {
  const Mapping& mapping = source.mapping;
  std::vector<std::string> paths = {mapping.timestamp, mapping.time_of_day};
  mapping.filter.CollectNames(paths);
  const Resource* const resource =
      FindDeclared(declared, source.group, source.resource);
  for (const std::string& name : resource == nullptr
                                     ? std::vector<std::string>()
                                     : resource->ColumnNames()) {
    const auto found = mapping.columns.find(name);
    paths.push_back(found == mapping.columns.end() ? name : found->second.path);
  }
  paths.push_back(mapping.each);
  std::erase_if(paths, [](const std::string& path) {
    return path.empty() || path.starts_with('$');
  });
  return paths;
}

void ReadSource(const Setting& setting, Config& config) {
  SourceConfig source;
  source.format = static_cast<Format>(
      setting["format"].Choice({"json", "influx", "banyandb", "otlp",
                                "prometheus", "avro", "protobuf", "csv"},
                               0));
  CheckKeys(setting, source);
  source.topic = setting.Required("topic").Name();
  setting.Required("format");
  source.name = setting["name"].Text(source.topic);
  if (setting["reread"].Boolean(false))
    config.declarations.rereads.insert(source.topic);
  ReadValueFormats(setting, source);
  ReadTarget(setting, source, config.declarations);
  ReadSchema(setting, source, config);
  ReadChangelog(setting, source, config.declarations);
  source.start_at_latest =
      setting["start"].Choice({"earliest", "latest"}, 0) == 1;
  source.skip_expired = setting["on_expired"].Choice({"stop", "skip"}, 0) == 1;
  source.record_bytes = config.limits.record_bytes;
  if (const Status pattern = CheckTopicPattern(source.topic); !pattern.ok())
    setting["topic"].Fail(pattern.message());

  if (IsApiTopic(source.topic) || IsApiTopic(source.name))
    setting.Fail(Quote(IsApiTopic(source.topic) ? source.topic : source.name),
                 " is reserved for the rows written through the API");
  for (SourceConfig& other : config.sources) {
    if (other.topic == source.topic) {
      DeclarePropertyIds(source, config.declarations);
      return ShareTopic(setting, std::move(source), other, config.declarations);
    }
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
  DeclarePropertyIds(source, config.declarations);
  config.sources.push_back(std::move(source));
}

}  // namespace weir
