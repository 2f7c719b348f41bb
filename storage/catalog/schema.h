#ifndef WEIR_STORAGE_CATALOG_SCHEMA_H_
#define WEIR_STORAGE_CATALOG_SCHEMA_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <map>
#include "common/base/time.h"
#include "storage/catalog/resource.h"

namespace weir {

// The kinds of entry in BanyanDB's schema registry. The enum's values are
// stored on disk.
enum class SchemaKind : uint8_t {
  kGroup = 0,
  kMeasure = 1,
  kStream = 2,
  kTrace = 3,
  kProperty = 4,
  kRule = 5,
  kIndexRule = 6,
  kBinding = 7,
  // The report of a group's last deletion.
  kDeletion = 8,
};

std::string_view SchemaKindName(SchemaKind kind);

// Requires: `kind` is not Kind::kRanking.
SchemaKind SchemaKindOf(Kind kind);

// Identifies one entry of the registry.
struct SchemaKey {
  static SchemaKey Of(const Resource& resource) {
    return {resource.group, SchemaKindOf(resource.kind), resource.name};
  }

  std::string group;
  SchemaKind kind = SchemaKind::kGroup;
  // Empty for a group and for its deletion.
  std::string name;

  // Returns a description for messages, such as `measure "cpu" of group
  // "infra"`.
  std::string Describe() const;

  auto operator<=>(const SchemaKey&) const = default;
};

// An index, as an index rule of the API or the config's `index` defines it.
struct Index {
  std::vector<std::string> tags;
  // The analyzer for full-text search. Empty if the index has none, or is of a
  // type that ignores it.
  std::string analyzer;
  // Queries may not sort by this index.
  bool no_sort = false;
  // A tree index is sorted by the last of its tags.
  IndexKind type = IndexKind::kNone;
};

// Returns the analyzer of the first index on `tag` that has one, or "".
std::string AnalyzerOf(const std::map<std::string, Index>& indexes,
                       const std::string& tag);

// Applies index rules to a resource during the times `in_force`.
struct Binding {
  // The names of the resource and of the index rules, in the binding's group.
  // They need not exist.
  std::string subject;
  std::vector<std::string> rules;
  TimeRange in_force;
};

// The registry's entry for one thing, whether the config or the API defined it.
struct Schema {
  // The revisions of the creation and of the last change. A revision is a time.
  int64_t created = 0;
  int64_t modified = 0;
  // The config declares this thing, so the API may not change it.
  bool in_config = false;
  // The serialized BanyanDB message that defined it, without its revisions.
  // Empty unless it came through the API.
  std::string message;
  // `index` is set for kIndexRule, and `binding` for kBinding.
  Index index;
  Binding binding;
};

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_SCHEMA_H_
