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

// The numbers are stored.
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

// Requires: not kRanking.
SchemaKind SchemaKindOf(Kind kind);

struct SchemaKey {
  static SchemaKey Of(const Resource& resource) {
    return {resource.group, SchemaKindOf(resource.kind), resource.name};
  }

  std::string group;
  SchemaKind kind = SchemaKind::kGroup;
  // Empty for a group and for its deletion.
  std::string name;

  // Such as `measure "cpu" of group "infra"`.
  std::string Describe() const;

  auto operator<=>(const SchemaKey&) const = default;
};

// What an index rule, or the config's `index`, means to a query.
struct Index {
  std::vector<std::string> tags;
  // Empty if it has none, or none that counts.
  std::string analyzer;
  bool no_sort = false;
  // The last tag of a tree is its key.
  IndexKind type = IndexKind::kNone;
};

// That of the first index on `tag` that has one, or else empty.
std::string AnalyzerOf(const std::map<std::string, Index>& indexes,
                       const std::string& tag);

struct Binding {
  // A resource and index rules of its group, which need not exist.
  std::string subject;
  std::vector<std::string> rules;
  TimeRange in_force;
};

// The registry's entry for one thing, wherever it came from.
struct Schema {
  // Revisions, which are times.
  int64_t created = 0;
  int64_t modified = 0;
  // The config declares it, so the API may not change it.
  bool in_config = false;
  // BanyanDB's message without its revisions. Empty unless the API defined it.
  std::string message;
  // These two are for their kinds.
  Index index;
  Binding binding;
};

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_SCHEMA_H_
