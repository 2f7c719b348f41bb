#ifndef WEIR_STORAGE_CATALOG_RULE_H_
#define WEIR_STORAGE_CATALOG_RULE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "storage/catalog/resource.h"
#include "storage/model/filter.h"

namespace weir {

// How a rule combines the values of one key. The enum's values are stored on
// disk.
enum class Reducer : uint8_t {
  kSum = 0,
  kCount = 1,
  kMin = 2,
  kMax = 3,
  kMean = 4,
  kLast = 5
};

// The reducers' names in a config, indexed by the enum's values.
inline const std::vector<std::string> kReducerNames = {"sum", "count", "min",
                                                       "max", "mean",  "last"};

inline constexpr uint32_t kMaxKeep = 1'000'000;

// A TopN rule. For each time window, and for each combination of the `per`
// columns, it groups the rows of `source` by the `by` columns and ranks those
// keys by the reduced `field`.
struct Rule {
  // The ID of the resource that holds the rule's rankings. A changed rule gets
  // a new ID, which discards the rankings stored so far.
  ResourceId id = 0;
  std::string group;
  std::string name;
  // The name of a measure or stream of the group. It may be a measure that has
  // not been learned yet.
  std::string source;
  // The column to reduce. Empty for a count of rows.
  std::string field;
  // The columns of the key. Empty means the entity tags of `source`.
  std::vector<std::string> by;
  std::vector<std::string> per;
  int64_t window_ns = kMinute;
  Reducer reducer = Reducer::kSum;
  // How many of the best keys, and of the worst, a stored ranking lists.
  uint32_t keep = 1000;
  Filter filter;
  // Empty text in a `per` tag counts as null, as it does in BanyanDB.
  bool blank_is_null = false;

  // Returns the window widths, or levels, at which rankings are stored: the
  // rule's window, and then an hour and a day if those are multiples of it.
  std::vector<int64_t> Levels() const;

  // Returns the names of the columns of `resource` that the rule reads.
  std::vector<std::string> ColumnNames(const Resource& resource) const;

  bool operator==(const Rule&) const = default;
};

// The columns of `_top_n_result`, the resource that stores a rule's rankings. A
// row is the ranking of one window, and its time is the window's start. The row
// has either `all`, which lists every key, or `top` and `bottom`.
inline constexpr ColumnId kLevelColumn = 0;
inline constexpr ColumnId kPerColumn = 1;
inline constexpr ColumnId kAllColumn = 2;
inline constexpr ColumnId kTopColumn = 3;
inline constexpr ColumnId kBottomColumn = 4;

// Returns the schema of the resource that stores the rankings of `rule`.
Resource RankingResource(const Rule& rule);

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_RULE_H_
