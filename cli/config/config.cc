#include "cli/config/config.h"

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <system_error>

#include "cli/config/sections.h"
#include "common/base/text.h"
#include "ingest/formats/registry/schema_registry.h"
#include "storage/fs/chunk_file.h"

namespace weir {

namespace {

// Below this, the fixed buffers of the libraries alone exceed the budget.
constexpr int64_t kMinMemoryBytes = 1 << 20;

Limits ReadLimits(const Setting& setting) {
  setting.AllowKeys(
      {"record_size", "batch_size", "series", "segments", "dead_letters"});
  const Limits usual;
  const auto count = [&](const char* key, int64_t max, uint64_t fallback) {
    return static_cast<uint64_t>(
        setting[key].Integer(1, max, static_cast<int64_t>(fallback)));
  };
  return {
      .record_bytes = ReadSize(setting["record_size"], 1 << 10, 1 << 30,
                               usual.record_bytes),
      .batch_bytes =
          ReadSize(setting["batch_size"], 1 << 20, 1 << 30, usual.batch_bytes),
      .series = count("series", 2'000'000'000, usual.series),
      .segments = count("segments", 1'000'000, usual.segments),
      .dead_letter_bytes = ReadSize(setting["dead_letters"], 4 << 10,
                                    int64_t{1} << 40, usual.dead_letter_bytes)};
}

QueryLimits ReadQueryLimits(const Setting& setting) {
  setting.AllowKeys({"timeout", "memory", "page_timeout"});
  const QueryLimits usual;
  return {setting["timeout"].Duration(usual.timeout_ns),
          ReadSize(setting["memory"], 1 << 20, int64_t{1} << 50,
                   usual.memory_bytes),
          setting["page_timeout"].Duration(usual.page_timeout_ns)};
}

LogRetention ReadRetention(const Setting& setting) {
  setting.AllowKeys({"retention", "max_size"});
  const LogRetention usual;
  return {setting["retention"].Duration(usual.age_ns),
          ReadSize(setting["max_size"], 0, int64_t{1} << 50, usual.bytes)};
}

void ReadLogging(const Setting& setting, Config& config) {
  setting.AllowKeys({"format", "level"});
  config.log_format =
      static_cast<LogFormat>(setting["format"].Choice({"text", "json"}, 0));
  config.log_level =
      static_cast<Severity>(setting["level"].Choice({"info", "warning"}, 0));
}

KafkaConfig ReadKafka(const Setting& setting) {
  setting.AllowKeys({"brokers", "group", "properties"});
  std::vector<std::string> brokers;
  for (const Setting& broker : setting.Required("brokers").Items())
    brokers.push_back(broker.Text());
  KafkaConfig kafka = {Join(brokers, ",")};
  if (brokers.empty()) setting["brokers"].Fail("`brokers` is empty");
  kafka.group = setting["group"].Text(kafka.group);
  for (const auto& [name, value] : setting["properties"].Entries()) {
    const std::string key = Lowercase(name.Name());
    const bool is_file = key.ends_with(".location") && !value.Text().empty() &&
                         value.Text() != "probe";
    kafka.properties[key] = is_file ? value.Path() : value.Text();
    if (const Status status = CheckKafkaProperty(key, kafka.properties[key]);
        !status.ok())
      name.Fail(status.message());
  }
  return kafka;
}

// Either its URLs, or a map of those and how to log in.
std::shared_ptr<SchemaRegistry> ReadRegistry(const Setting& setting) {
  RegistryConfig registry;
  if (setting.is_map()) {
    setting.AllowKeys({"url", "username", "password", "token", "ca_file",
                       "cert_file", "key_file"});
    registry = {{},
                setting["username"].Text(),
                setting["password"].Text(),
                setting["token"].Text(),
                setting["ca_file"].Path(),
                setting["cert_file"].Path(),
                setting["key_file"].Path()};
    for (const char* key : {"ca_file", "cert_file", "key_file"}) {
      if (setting[key].present() && !std::ifstream(setting[key].Path()))
        setting[key].Fail("cannot read ", Printable(setting[key].Path()));
    }
  }
  for (const Setting& url :
       (setting.is_map() ? setting.Required("url") : setting).Items())
    registry.urls.push_back(url.Text());
  const auto client = SchemaRegistry::Create(std::move(registry));
  if (!client.ok()) setting.Fail(client.status().message());
  return client.value_or(nullptr);
}

}  // namespace

uint64_t ReadSize(const Setting& setting, int64_t min, int64_t max,
                  uint64_t fallback) {
  const int64_t bytes = setting.ByteSize(static_cast<int64_t>(fallback));
  if (setting.present() && (bytes < min || bytes > max))
    setting.Fail(Quote(setting.Text()), " is not between ", FormatBytes(min),
                 " and ", FormatBytes(max));
  return bytes;
}

StatusOr<Config> ParseConfig(const std::string& text, const std::string& path) {
  const Setting top = Setting::Parse(text, path);
  top.AllowKeys({"data_dir", "listen", "memory", "checkpoint_interval", "kafka",
                 "schema_registry", "log", "limits", "query", "sources",
                 "groups", "cluster", "access", "logging"});
  Config config = {path};
  config.data_dir = top.Required("data_dir").Path();

  ReadLogging(top["logging"], config);
  config.memory_bytes =
      top["memory"].ByteSize(static_cast<int64_t>(config.memory_bytes));
  if (config.memory_bytes < kMinMemoryBytes)
    top["memory"].Fail("`memory` must be at least 1MiB, not ",
                       Quote(top["memory"].Text()));
  config.checkpoint_interval_ns =
      top["checkpoint_interval"].Duration(config.checkpoint_interval_ns);
  config.query = ReadQueryLimits(top["query"]);
  config.limits = ReadLimits(top["limits"]);
  if (top["kafka"].present()) {
    config.kafka = ReadKafka(top["kafka"]);
    config.kafka->batch_bytes = config.limits.batch_bytes;
  }
  if (top["cluster"].present()) {
    config.cluster = ReadCluster(top["cluster"]);
    if (!config.kafka) top["cluster"].Fail("a cluster needs `kafka`");
    if (config.kafka && !top["kafka"]["group"].present())
      config.kafka->group = Cat("weir.", config.cluster->name);
  }
  ReadListen(top["listen"], config);
  ReadAccess(top, config);
  if (top["schema_registry"].present())
    config.registry = ReadRegistry(top["schema_registry"]);
  config.log_retention = ReadRetention(top["log"]);
  // A cluster declares its catalog again only under a new digest. What the same
  // settings declare depends on the format, and on whether there is a registry.
  const uint64_t seed =
      uint64_t{kFormatVersion} << 1 | (config.registry != nullptr);
  config.digest =
      top["sources"].Digest(top["groups"].Digest(top["limits"].Digest(seed)));
  for (const Setting& group : top["groups"].Items())
    ReadGroup(group, top["sources"], config.declarations);
  for (const Setting& source : top["sources"].Items())
    ReadSource(source, config);
  for (const Setting& group : top["groups"].Items()) {
    for (const Setting& rule : group["topn"].Items())
      ReadPublication(rule, group["name"].Name(), config);
  }
  for (const SourceConfig& source : ApiSources())
    AddSource(source, config.cluster ? "kafka" : "embedded", config);
  WEIR_RETURN_IF_ERROR(top.status());
  config.warnings = top.warnings();
  return config;
}

StatusOr<Config> LoadConfig(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file || std::filesystem::is_directory(path)) {
    return NotFound("cannot read the config ", path, ": ",
                    std::generic_category().message(file ? EISDIR : errno),
                    "; name a file with -c");
  }
  std::ostringstream text;
  text << file.rdbuf();
  return ParseConfig(text.str(), path);
}

}  // namespace weir
