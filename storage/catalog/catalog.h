#ifndef WEIR_STORAGE_CATALOG_CATALOG_H_
#define WEIR_STORAGE_CATALOG_CATALOG_H_

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <ranges>
#include "common/base/range_set.h"
#include "common/base/status.h"
#include "storage/catalog/property_ids.h"
#include "storage/catalog/resource.h"
#include "storage/catalog/rule.h"
#include "storage/catalog/schema.h"
#include "storage/model/offset.h"
#include "storage/model/source_partition.h"

namespace weir {

// The limit on a group's shards. Each shard of each segment is a directory, and
// gets a new part in every commit.
inline constexpr uint32_t kMaxShards = 1024;

// A group holds resources of one kind, and decides how their rows are divided
// and how long they are kept. Rows are divided by time into segments, and
// within a segment by series into shards.
struct Group {
  std::string name;
  Kind kind = Kind::kMeasure;
  // The number of shards and the length of a segment. A change applies only to
  // segments that do not exist yet. A group of properties has one segment for
  // all time, and its `segment_ns` is 0.
  uint32_t shards = 2;
  int64_t segment_ns = kDay;
  // How long rows are kept. 0 keeps them for ever.
  int64_t ttl_ns = 0;
  // How long the old revisions and deletions of properties stay.
  int64_t tombstone_ttl_ns = 7 * kDay;
  // The limit on measures that are learned from the data. Rows that would add
  // another one are rejected.
  uint32_t max_measures = 100'000;

  bool operator==(const Group&) const = default;
};

// Rows that are written through the API go into these topics of the embedded
// log: BanyanDB's writes, line protocol and Prometheus's remote write. No topic
// pattern matches them.
inline const std::string kWritesTopic = "__writes";
inline const std::string kInfluxTopic = "__influx";
inline const std::string kPrometheusTopic = "__prometheus";

inline bool IsApiTopic(std::string_view topic) {
  return topic == kWritesTopic || topic == kInfluxTopic ||
         topic == kPrometheusTopic;
}

// The `log` of the sources that represent imports of files. Such sources are
// always retired.
inline const std::string kImportLog = "import";

// The stored record of a source, which reads one topic. Its name, topic and log
// together identify it, because an offset has no meaning in another topic or
// log.
//
// If the config gives a source a topic pattern, the catalog has one Source for
// each matching topic, and one for the pattern itself that has no offsets.
struct Source {
  SourceId id = 0;
  std::string name;
  std::string topic;

  std::string log;
  // A row of this source overwrites only the fields that it has, as in
  // InfluxDB's line protocol.
  bool merges_fields = false;
  // The config no longer has this source. If it is declared again, it resumes
  // from its offsets.
  bool retired = false;
  // The source's start position has been applied. Topics and partitions that
  // appear from now on are read from their beginning.
  bool started = false;
  // For each group, the offsets that `weir replay --into` has read into it.
  std::map<std::string, std::map<SourcePartition, RangeSet<Offset>>> backfills;
  // The source was first read under format version 1, which used a record's key
  // as a property's ID without decoding it.
  bool has_raw_keys = false;
  // Some stored rows of the source may have been decoded under format version
  // 1. A replay from the start of the log clears this.
  bool has_format1_rows = false;
  // How the source makes IDs, for each property that it fills.
  std::vector<PropertyIds> property_ids;
};

// All schemas of a data directory. A catalog is immutable once it is shared; a
// change makes a copy.
struct Catalog {
  using Schemas = std::map<SchemaKey, std::shared_ptr<const Schema>>;

  std::vector<Group> groups;
  std::map<ResourceId, std::shared_ptr<const Resource>> resources;
  std::vector<Rule> rules;
  std::vector<Source> sources;
  // The next unused ID for a resource or a rule. A source's ID is instead its
  // position in `sources`, counted from 1.
  ResourceId next_id = 1;
  // The entries that BanyanDB's registry API shows. Each group, resource and
  // rule above has one, and so do index rules and their bindings.
  Schemas schemas;

  // Each Find function returns null if there is no such thing.
  const Group* FindGroup(std::string_view name) const;
  const Source* FindSource(SourceId id) const;
  const Schema* FindSchema(const SchemaKey& key) const;
  // Returns the source that reads `topic` and is not retired.
  const Source* FindSource(std::string_view topic) const;
  std::shared_ptr<const Resource> FindResource(ResourceId id) const;
  std::shared_ptr<const Resource> FindResource(std::string_view group,
                                               std::string_view name) const;

  // Each Get function returns NotFound if there is no such thing, and suggests
  // a similar name.
  StatusOr<const Group*> GetGroup(std::string_view name) const;
  StatusOr<std::shared_ptr<const Resource>> GetResource(
      std::string_view group, std::string_view name) const;
  StatusOr<const Schema*> GetSchema(const SchemaKey& key) const;
  // An empty `group` searches all groups, and fails if several have the rule.
  StatusOr<const Rule*> GetRule(std::string_view group,
                                std::string_view name) const;

  // Returns the group's entries of one kind, sorted by name. Requires: `kind`
  // is not kGroup.
  std::ranges::subrange<Schemas::const_iterator> SchemasOf(
      const std::string& group, SchemaKind kind) const;

  // Returns the indexes of `resource` by name. They are the index rules that
  // are bound to it at the time `now`, and the config's indexes, which are
  // named after their tags.
  std::map<std::string, Index> IndexesOf(const Resource& resource,
                                         int64_t now) const;

  // Returns the analyzer of the index on the tag `name`, or "" if there is
  // none. The index on a tag of maps also applies to the entries of those maps.
  std::string AnalyzerFor(const Resource& resource, const std::string& name,
                          int64_t now) const;

  // Returns Source::merges_fields for the source of `source_partition`.
  bool MergesFields(SourcePartition source_partition) const;
};

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_CATALOG_H_
