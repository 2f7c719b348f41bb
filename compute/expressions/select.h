#ifndef WEIR_COMPUTE_EXPRESSIONS_SELECT_H_
#define WEIR_COMPUTE_EXPRESSIONS_SELECT_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>
#include "common/base/bytes.h"
#include "storage/scan/view.h"

namespace weir {

// A value that a query computes for each row, or for each group of rows.
struct Term {
  enum class Source { kColumn, kTime, kRow };

  Source source = Source::kColumn;
  // Of a column.
  std::string name;
  Meaning meaning = Meaning::kTag;
  // Of the time: it becomes the start of its window.
  int64_t window_ns = 1;
  // Makes it an aggregate, which passes over nulls and NaN. Only rows are
  // counted for kRow. Without one, a group has the value of its first row.
  std::optional<Reducer> reducer;
  // Makes a count one of different values.
  bool distinct = false;
  // What an aggregate is given as: a number's type, or kTimestamp.
  Type result = Type::kNull;
  // A result of integers alone is one too, whatever `result` says.
  bool keeps_integers = false;

  bool operator==(const Term&) const = default;
};

// Nulls come last in both directions.
struct SortKey {
  size_t term;
  bool descending = false;
};

// Orders the rows that no SortKey tells apart, and no two share one. The last
// four are 0 where a query has no use for them.
struct Place {
  int64_t time = 0;
  // An index into the query's resources.
  int64_t resource = 0;
  int64_t series = 0;
  // In a stream, the hash of the element's ID, or 0.
  int64_t version = 0;
  SourcePartition source_partition = 0;
  int64_t offset = 0;
  int64_t place = 0;

  auto operator<=>(const Place&) const = default;
};

struct ResultRow {
  // For a group, that of its first row.
  Place place;
  // One for each term.
  std::vector<Value> values;

  // For a cluster's answers. A failed read shows in `in`.
  void Put(std::string& out) const;
  static ResultRow Read(ByteReader& in, size_t terms);

  size_t MemoryBytes() const;
};

// By shard of a cluster: the ID of a view that one of its replicas has pinned.
using ShardViews = std::map<uint32_t, uint64_t>;

// The one plan that every query for rows or aggregates becomes. It runs in this
// order: filter, fold, order the rows, group, filter and order the groups, cut.
//
// Folding leaves of a stream's elements with one ID the first in order, and of
// a series in index mode the newest match.
struct Select {
  // Returns the index of the term, which it adds if need be.
  size_t Use(const Term& term);

  bool has_aggregates() const;

  // Leaves the `count` best rows, or groups, by a term, and applies the offset
  // and the limit within those. Requires: all else is set.
  void KeepBest(uint64_t count, SortKey key);

  // One resource, or its namesakes in several groups.
  std::vector<std::shared_ptr<const Resource>> resources;
  TimeRange times = TimeRange::All();
  // The values of a match are not cut into tokens yet, and its analyzer is the
  // one for them, if any.
  Filter filter;
  std::vector<Term> terms;

  // Then by place, backwards if `newest_first`.
  std::vector<SortKey> row_order;
  bool newest_first = false;
  // Leaves out the rows, or the groups, where this term is not a number.
  std::optional<size_t> ranked;
  // Of the rows that agree on this term, leaves the first in order. Requires:
  // not grouped, and no `after`.
  std::optional<size_t> one_per;

  bool grouped = false;
  std::vector<size_t> group_by;
  // Leaves out groups. Each of its names is the index of a term, in decimal.
  Filter having;
  // Then in the order of the groups' first rows.
  std::vector<SortKey> group_order;
  // Without rows and without `group_by`, there is one group all the same.
  bool emit_row_for_empty_input = false;

  // Whether the caller shows the versions of a measure's rows.
  bool with_versions = true;

  uint64_t offset = 0;
  uint64_t limit = UINT64_MAX;
  // Only rows after this one, of which only the place and the terms in
  // `row_order` count. Requires: not grouped.
  std::optional<ResultRow> after;
  // Elements up to `after` had IDs, and may fold later ones. Requires: no
  // offset.
  bool ids_before = false;
  // If set, a cluster's shards answer from these views. If it has none yet,
  // they pin the views that they answer from, and it gets those.
  ShardViews* shard_views = nullptr;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_EXPRESSIONS_SELECT_H_
