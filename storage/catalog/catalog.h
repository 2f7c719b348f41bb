#ifndef WEIR_STORAGE_CATALOG_CATALOG_H_
#define WEIR_STORAGE_CATALOG_CATALOG_H_

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <ranges>
#include "common/base/status.h"
#include "common/base/time_set.h"
#include "storage/catalog/property_ids.h"
#include "storage/catalog/resource.h"
#include "storage/catalog/rule.h"
#include "storage/catalog/schema.h"

namespace weir {

// Each shard of each segment is a directory and a part for every checkpoint.
inline constexpr uint32_t kMaxShards = 1024;

struct Group {
  std::string name;
  Kind kind = Kind::kMeasure;
  // These two apply to segments that are not made yet. Properties have one
  // segment for all time, and its length is 0.
  uint32_t shards = 2;
  int64_t segment_ns = kDay;
  // 0 keeps everything.
  int64_t ttl_ns = 0;
  // How long the old revisions and deletions of properties stay.
  int64_t tombstone_ttl_ns = 7 * kDay;
  // Rows that would add a learned measure beyond this many are rejected.
  uint32_t max_measures = 100'000;

  bool operator==(const Group&) const = default;
};

// The topics of the embedded log that take what is written through the API:
// BanyanDB's rows, line protocol and remote write. No pattern matches them.
inline const std::string kWritesTopic = "__writes";
inline const std::string kInfluxTopic = "__influx";
inline const std::string kPrometheusTopic = "__prometheus";

inline bool IsApiTopic(std::string_view topic) {
  return topic == kWritesTopic || topic == kInfluxTopic ||
         topic == kPrometheusTopic;
}

// The log of the sources that stand for imports. They are always retired.
inline const std::string kImportLog = "import";

// Where rows come from. Name, topic and log together identify a source, since
// an offset means nothing in another topic or log. A source in the config whose
// topic is a pattern has an entry for each topic, and one without offsets.
struct Source {
  uint32_t id = 0;
  std::string name;
  std::string topic;

  std::string log;
  // Its rows overwrite only the fields that they have, as line protocol does.
  bool merges_fields = false;
  // No longer in the config. It resumes from its offsets if it returns.
  bool retired = false;
  // Where it begins has been decided, so topics and partitions that appear from
  // now on are read whole.
  bool started = false;
  // By group: the offsets that `replay --into` has read into it.
  std::map<std::string, std::map<SourcePartition, TimeSet>> backfills;
  // It was first read under format version 1, which took a record's key as a
  // property's ID without decoding it.
  bool has_raw_keys = false;
  // It may have rows that format version 1 decoded, and that no replay from the
  // log's start has read again.
  bool has_format1_rows = false;
  // One entry for each property that it fills.
  std::vector<PropertyIds> property_ids;
};

// Every schema of a data directory. Once shared it does not change: a change
// makes a copy.
struct Catalog {
  using Schemas = std::map<SchemaKey, std::shared_ptr<const Schema>>;

  std::vector<Group> groups;
  std::map<ResourceId, std::shared_ptr<const Resource>> resources;
  std::vector<Rule> rules;
  std::vector<Source> sources;
  uint32_t next_id = 1;
  // It has an entry for each group, measure, stream and rule above, too.
  Schemas schemas;

  // Each gives null if there is none.
  const Group* FindGroup(std::string_view name) const;
  const Source* FindSource(uint32_t id) const;
  const Schema* FindSchema(const SchemaKey& key) const;
  // Not a retired one.
  const Source* FindSource(std::string_view topic) const;
  std::shared_ptr<const Resource> FindResource(ResourceId id) const;
  std::shared_ptr<const Resource> FindResource(std::string_view group,
                                               std::string_view name) const;

  // Each gives NotFound, with the nearest name, if there is none.
  StatusOr<const Group*> GetGroup(std::string_view name) const;
  StatusOr<std::shared_ptr<const Resource>> GetResource(
      std::string_view group, std::string_view name) const;
  StatusOr<const Schema*> GetSchema(const SchemaKey& key) const;
  // An empty `group` stands for any, as long as only one has such a rule.
  StatusOr<const Rule*> GetRule(std::string_view group,
                                std::string_view name) const;

  // By name. Groups are not listed here.
  std::ranges::subrange<Schemas::const_iterator> SchemasOf(
      const std::string& group, SchemaKind kind) const;

  // By name: the index rules that are bound to `resource` at the time `now`,
  // and the indexes in the config, which have the names of their tags.
  std::map<std::string, Index> IndexesOf(const Resource& resource,
                                         int64_t now) const;

  // The analyzer of a tag's index, which also holds for the entries of its
  // maps. Empty if it has none.
  std::string AnalyzerFor(const Resource& resource, const std::string& name,
                          int64_t now) const;

  bool MergesFields(SourcePartition source_partition) const;
};

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_CATALOG_H_
