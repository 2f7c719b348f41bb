#include <cstdlib>

#include "absl/strings/str_replace.h"
#include "cli/config/config.h"
#include "tests/support/matchers.h"

namespace weir {

namespace {

using testing::HasSubstr;

std::string MistakeIn(const std::string& text) {
  return ErrorOf(ParseConfig("data_dir: d\n" + text, "weir.yaml"));
}

TEST(ConfigTest, OnlyTheDataDirectoryIsNeededAndItIsRelativeToTheFile) {
  const Config config =
      Must(ParseConfig("data_dir: ./data", "/etc/weir/weir.yaml"));
  EXPECT_EQ(config.data_dir, "/etc/weir/data");
  EXPECT_EQ(config.memory_bytes, size_t{1} << 30);
  EXPECT_EQ(ErrorOf(ParseConfig("", "weir.yaml")),
            "weir.yaml:1: `data_dir` is missing");
}

TEST(ConfigTest, AnErrorAlsoHasItsCauseWithoutTheLine) {
  const Status status =
      ParseConfig("```yaml\ndata_dir: d\n```\n", "my weir.yaml").status();
  const std::string cause = kConfigErrorCause.ValueIn(status).value_or("");
  EXPECT_THAT(cause, testing::StartsWith("this is a Markdown fence"));
  EXPECT_EQ(status.message(), "my weir.yaml:1: " + cause);
}

TEST(ConfigTest, WhatYamlWouldReadOtherwiseThanMeantIsRefused) {
  const std::string start =
      "groups: [{name: g, streams: [{name: s, tags: {city: string, n: "
      "int}}]}]\n"
      "sources:\n  - topic: t\n    format: json\n    group: g\n    stream: s\n"
      "    filter:\n";
  for (const auto& [rest, words] :
       {std::pair("      city: “Köln”", "curly quotes"),
        {"      city: !Köln", "in quotes"},
        {"      city: K\xF6ln", "save the file as UTF-8"},
        {"      n: {le: 1.200}", "separator of thousands"},
        {"\t\tname: a", "both tabs and spaces"},
        {"      n: 1\n---\nlimits: {}", "second YAML document"}})
    EXPECT_THAT(MistakeIn(start + rest), testing::HasSubstr(words)) << rest;
  const Config config = Must(
      ParseConfig(Cat("data_dir: d\n", start, "      citty: '“a”'"), "w.yaml"));
  EXPECT_THAT(
      config.warnings,
      testing::ElementsAre(testing::HasSubstr("did you mean \"city\"")));
}

TEST(ConfigTest, AFileGivesTheSameConfigHoweverItWasSavedOrTyped) {
  const std::string clean =
      "data_dir: Köln\ncheckpoint_interval: 90m\nsources:\n  - topic: t\n    "
      "format: csv\n    group: web\n"
      "    stream: click\n    learn: true\n    columns: {unit_price: "
      "p}\ngroups:\n  - name: web\n    shards: 2\n    streams:\n"
      "      - name: click\n        entity: [site]\n        tags: {site: "
      "string, unit_price: float}\n"
      "    topn:\n      - {name: r, stream: click, by: [site], field: "
      "unit_price, reduce: sum}\n";
  const Config expected = Must(ParseConfig(clean, "weir.yaml"));
  std::string wide = "\xFF\xFE";
  for (const char c : absl::StrReplaceAll(clean, {{"ö", "\xF6"}}))
    wide += {c, '\0'};
  std::vector<std::string> forms = {wide, "\xEF\xBB\xBF" + clean,
                                    "---\n\n" + clean + "\n\n"};
  for (const auto& [from, to] : {std::pair("\n", "\r\n"),
                                 {"\n", "\r"},
                                 {"\n", " \n\n"},
                                 {"learn: true", "learn: true # \xF6"},
                                 {"  ", "\t"},
                                 {"  ", "\u00a0\u00a0"},
                                 {": ", ":\u00a0"},
                                 {"shards: 2", "shards: 2.0"},
                                 {"shards: 2", "shards: \" 2 \""},
                                 {"shards: 2", "shards: 2\n    ttl: None"},
                                 {"shards: 2", "shards: 2\n    ttl: ~"},
                                 {"90m", "1,5H"},
                                 {"true", "Yes"},
                                 {"true", "ON"},
                                 {"true", "1"},
                                 {"csv", "CSV"},
                                 {"float", "Float"},
                                 {"data_dir", "Data_Dir"},
                                 {"checkpoint_interval", "checkpointInterval"},
                                 {"format:", "FORMAT :"},
                                 {"group: web", "group: ' Web '"},
                                 {"stream: click", "stream: CLICK"},
                                 {"[site]", "[Site]"},
                                 {"field: unit_price", "field: Unit Price"},
                                 {"{unit_price: p}", "{UnitPrice: p}"}})
    forms.push_back(absl::StrReplaceAll(clean, {{from, to}}));
  for (const std::string& form : forms) {
    SCOPED_TRACE(form);
    const Config config = Must(ParseConfig(form, "weir.yaml"));
    EXPECT_EQ(config.data_dir, "Köln");
    EXPECT_EQ(config.checkpoint_interval_ns, 90 * kMinute);
    EXPECT_EQ(config.declarations.groups, expected.declarations.groups);
    EXPECT_EQ(config.declarations.resources, expected.declarations.resources);
    EXPECT_EQ(config.declarations.rules, expected.declarations.rules);
    EXPECT_TRUE(config.sources[0].mapping.learn);
    EXPECT_EQ(config.sources[0].resource, "click");
    EXPECT_EQ(config.sources[0].mapping.columns.at("unit_price").path, "p");
  }
}

TEST(ConfigTest, AMistakeInAMappingNamesWhatWouldDo) {
  for (const auto& [settings, words] :
       {std::pair("format: json, columns: {a: $kye}",
                  "starts with none of $key"),
        {"format: json, columns: {a: $op}", "write \"$$op\""},
        {"format: json, columns: {a: {default: x}}", "\"x\" is not a number"},
        {"format: json, timezone: Mars/Base", "such as Europe/Berlin"},
        {"format: json, encoding: klingon", "such as windows-1252"},
        {"format: json, header: [a]", "does not apply to the format json"},
        {"format: protobuf", "needs a `schema`"},
        {"format: avro, schema: absent.avsc", "absent.avsc: cannot read"},
        {"format: json}, {topic: t, group: g, stream: s, format: csv",
         "the same `format`"}}) {
    EXPECT_THAT(
        MistakeIn(
            Cat("groups: [{name: g, streams: [{name: s, tags: {a: int}}]}]\n"
                "sources: [{topic: t, group: g, stream: s, ",
                settings, "}]")),
        HasSubstr(words));
  }
}

TEST(ConfigTest, AClusterListensWhereItsNodeIsKnownAndHasAGroupOfItsOwn) {
  for (
      const char* section :
      {R"({name: prod, secret: s, tls: none, node: a, replicas: 2, nodes: {a: "host-a:17914", b: "host-b:17914"}})",
       R"({Name: prod, Secret: s, TLS: None, NODE: " A", Replicas: "2", nodes: {" a ": " host-a:17914 ", b: "host-b:17914"}})"}) {
    const Config config = Must(
        ParseConfig(Cat("data_dir: d\nkafka: {brokers: k}\ncluster: ", section),
                    "weir.yaml"));
    EXPECT_EQ(config.internal_address, "host-a:17914");
    EXPECT_EQ(config.kafka.value_or(KafkaConfig()).group, "weir.prod");
    EXPECT_EQ(config.cluster.value_or(ClusterConfig()).replicas, 2);
  }
}

TEST(ConfigTest, AMistakeInAClusterNamesItsCause) {
  EXPECT_THAT(MistakeIn("cluster: {name: p, node: a, nodes: {a: 'h:1'}}"),
              HasSubstr("a cluster needs `kafka`"));
  for (const auto& [section, words] :
       {std::pair("name: p, node: alhpa, nodes: {alpha: 'h:1'}", "\"alpha\""),
        {"name: p.q, node: a, nodes: {a: 'h:1'}", "only letters, digits"},
        {"name: p, node: a, nodes: {a: h}", "HOST:PORT"},
        {"name: p, node: a, nodes: {a: 'h:1', b: 'h:1'}",
         "two nodes have the address"},
        {"name: p, node: a, replicas: 2, nodes: {a: 'h:1'}",
         "counts all copies"},
        {"name: p, node: a, nodes: {a: 'h:1'}, tls: {cert_file: c, key_file: "
         "k, "
         "ca_file: absent}",
         "cannot read"},
        {"name: p, node: a", "`nodes` is missing"}})
    EXPECT_THAT(MistakeIn(Cat("kafka: {brokers: k}\ncluster: {", section, '}')),
                HasSubstr(words));
}

TEST(ConfigTest, NoMistakeRepeatsASecret) {
  for (const char* text :
       {"kafka: {brokers: b, properties: {sasl.password=hunter2}}",
        "kafka: {brokers: b, properties: {sasl.pasword: hunter2}}",
        "kafka: {brokers: b, properties: {sasl.password: \"hunter2\xff\"}}",
        "schema_registry: ftp://me:hunter2@host",
        "schema_registry: http://me:hunter2@host:port"})
    EXPECT_THAT(MistakeIn(text),
                testing::AllOf(HasSubstr("weir.yaml:2"),
                               testing::Not(HasSubstr("hunter2"))));
}

TEST(ConfigTest, SizesTakeBinaryAndDecimalUnits) {
  for (const auto& [text, bytes] : {std::pair("1.5GiB", 3 << 29),
                                    {"512 mb", 512'000'000},
                                    {"64Mi", 64 << 20},
                                    {"2097152", 2 << 20}}) {
    EXPECT_EQ(
        Must(ParseConfig(Cat("data_dir: d\nmemory: ", text), "")).memory_bytes,
        static_cast<size_t>(bytes))
        << text;
  }
}

TEST(ConfigTest, TheEnvironmentIsReadOnceAndStaysText) {
  setenv("WEIR_TEST_SECRET", "a: ${b} #c", 1);
  const Config config =
      Must(ParseConfig("data_dir: $${x}\nkafka:\n  brokers: b\n  properties:\n "
                       "   sasl.password: <${WEIR_TEST_SECRET}>",
                       ""));
  EXPECT_EQ(config.kafka->properties.at("sasl.password"), "<a: ${b} #c>");
  EXPECT_EQ(config.data_dir, "${x}");
}

TEST(ConfigTest, AMistakeGivesItsLineAndTheNearestName) {
  EXPECT_EQ(MistakeIn("\ngroups:\n  - name: g\n    shard: 2"),
            R"(weir.yaml:5: unknown key "shard"; did you mean "shards"?)");
  EXPECT_EQ(MistakeIn("memory: 1GiB\nmemory: 2GiB"),
            R"(weir.yaml:3: the key "memory" appears twice)");
  EXPECT_EQ(MistakeIn("sources:\n  - topic: a\n    format: influx\n    group: "
                      "g\n  - topic: b\n    group: g"),
            "weir.yaml:6: `format` is missing");
  EXPECT_THAT(MistakeIn("groups: [{name: g, segment: 90m}]"),
              HasSubstr("whole number of hours"));
  EXPECT_THAT(
      MistakeIn("kafka: {brokers: b, properties: {auto.offset.reset: latest}}"),
      HasSubstr("use a source's `start`"));
  EXPECT_THAT(
      MistakeIn(
          "groups: [{name: g, streams: [{name: s, tags: {n: int}}], topn: "
          "[{name: r, stream: s, reduce: count, filter: {n: x}}]}]"),
      HasSubstr(R"("x" is not a value for "n")"));
}

}  // namespace

}  // namespace weir
