#ifndef WEIR_STORAGE_CATALOG_RULE_H_
#define WEIR_STORAGE_CATALOG_RULE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "storage/catalog/resource.h"
#include "storage/model/filter.h"

namespace weir {

// The numbers are stored.
enum class Reducer : uint8_t {
  kSum = 0,
  kCount = 1,
  kMin = 2,
  kMax = 3,
  kMean = 4,
  kLast = 5
};

// As the config spells them, by number.
inline const std::vector<std::string> kReducerNames = {"sum", "count", "min",
                                                       "max", "mean",  "last"};

inline constexpr uint32_t kMaxKeep = 1'000'000;

// A TopN rule.
struct Rule {
  // The ID of the resource that holds its rankings. A changed rule gets a new
  // one, which voids the rankings stored so far.
  ResourceId id = 0;
  std::string group;
  std::string name;
  // A measure or stream of the group, which may not have been learned yet.
  std::string source;
  // Empty for a count of rows.
  std::string field;
  // Empty for the source's entity.
  std::vector<std::string> by;
  std::vector<std::string> per;
  int64_t window_ns = kMinute;
  Reducer reducer = Reducer::kSum;
  uint32_t keep = 1000;
  Filter filter;
  // Empty text in a `per` tag counts as null, as it does in BanyanDB.
  bool blank_is_null = false;

  // The widths at which rankings are stored: the rule's window, then an hour
  // and a day if they are whole multiples of it.
  std::vector<int64_t> Levels() const;

  // The columns that the rule reads.
  std::vector<std::string> ColumnNames(const Resource& resource) const;

  bool operator==(const Rule&) const = default;
};

// The columns of `_top_n_result`. A row is the ranking of one window, and its
// time is the window's start. It has either `all`, or `top` and `bottom`.
enum RankingColumn : ColumnId {
  kLevelColumn,
  kPerColumn,
  kAllColumn,
  kTopColumn,
  kBottomColumn
};

Resource RankingResource(const Rule& rule);

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_RULE_H_
