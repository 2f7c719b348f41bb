#ifndef WEIR_COMPUTE_EXPRESSIONS_SELECT_H_
#define WEIR_COMPUTE_EXPRESSIONS_SELECT_H_

#include <compare>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>
#include "common/base/bytes.h"
#include "storage/scan/view.h"

namespace weir {

// A value that a query computes for each row, or for each group of rows.
struct Term {
  // What the term reads: a column, the row's time, or for COUNT(*) only the
  // existence of the row.
  enum class Source { kColumn, kTime, kRow };

  Source source = Source::kColumn;
  // For kColumn: the column's name, and whether a tag or a field is meant.
  std::string name;
  Meaning meaning = Meaning::kTag;
  // For kTime: times are rounded down to the start of a window of this width.
  int64_t window_ns = 1;
  // If set, the term is an aggregate, which ignores nulls and NaN. Otherwise a
  // group takes the term's value from its first row.
  std::optional<Reducer> reducer;
  // Turns COUNT into COUNT(DISTINCT).
  bool distinct = false;
  // The type of an aggregate's result: a numeric type, or kTimestamp.
  Type result = Type::kNull;
  // An aggregate whose inputs are all integers gives an integer, whatever
  // `result` says.
  bool keeps_integers = false;

  bool operator==(const Term&) const = default;
};

// One key of an ordering. Nulls come last in both directions.
struct SortKey {
  // An index into Select::terms.
  size_t term;
  bool descending = false;
};

// The identity of a stored row, which breaks ties between rows that no SortKey
// tells apart. The members from `version` on are the row's origin. They are 0
// if the scan does not read origins; see RowBatch::has_origins().
struct RowPosition {
  int64_t time = 0;
  // An index into Select::resources.
  int64_t resource = 0;
  int64_t series = 0;
  // A measure's version. In a stream, the hash of the element's ID, or 0 for an
  // element without an ID.
  int64_t version = 0;
  // The log record that produced the row, and the row's index in that record.
  SourcePartition source_partition = 0;
  Offset offset = 0;
  int64_t row_in_record = 0;

  auto operator<=>(const RowPosition&) const = default;
};

// One row, or one group, of a query's result.
struct ResultRow {
  // Appends the encoding in which rows travel between the nodes of a cluster.
  void Put(std::string& out) const;
  // Decodes what Put() wrote, for a plan with `terms` terms. Malformed input
  // makes `in` fail.
  static ResultRow Read(ByteReader& in, size_t terms);

  size_t MemoryBytes() const;

  // A group has the position of its first row.
  RowPosition position;
  // One value for each of Select::terms.
  std::vector<Value> values;
};

// The plan that every query for rows or aggregates becomes. Its stages run in
// this order: filter, deduplicate, order the rows, group, filter and order the
// groups, and apply the offset and the limit.
//
// Deduplication applies in two cases. Of a stream's elements with the same ID,
// it keeps the first in the row order. Of each series of a resource with
// Resource::index_mode, it keeps the newest matching row.
//
// A `size_t` that stands for a term is an index into `terms`.
struct Select {
  // Returns the index of `term`, after adding it to `terms` if it is new.
  size_t Use(const Term& term);

  bool has_aggregates() const;

  // Restricts the result to the `count` best rows, or groups, by `key`. The
  // offset and the limit apply within those. Call this last, once the order,
  // the offset and the limit are set.
  void KeepBest(uint64_t count, SortKey key);

  // The resource to read, or the resources of the same name in several of the
  // catalog's groups. Everywhere else in this struct, a group is one of GROUP
  // BY.
  std::vector<std::shared_ptr<const Resource>> resources;
  TimeRange times = TimeRange::All();
  // A MATCH condition here still holds whole texts, and the analyzer that the
  // query named for them, if any. The scan tokenizes them for each resource.
  Filter filter;
  std::vector<Term> terms;

  // The sort keys of the rows. Ties are broken by RowPosition, in descending
  // order if `newest_first`.
  std::vector<SortKey> row_order;
  bool newest_first = false;
  // Rows, or groups, in which this term is not a number are left out.
  std::optional<size_t> ranked;
  // Of the rows with the same value of this term, only the first is kept.
  // Requires: `grouped` and `after` are not set.
  std::optional<size_t> one_per;

  // Whether the result consists of groups. `group_by` may still be empty.
  bool grouped = false;
  std::vector<size_t> group_by;
  // The condition on groups. Its names are term indexes, written in decimal.
  Filter having;
  // The sort keys of the groups. Ties are broken by the order of the groups'
  // first rows.
  std::vector<SortKey> group_order;
  // If `group_by` is empty and no row matches, the result still has one group.
  bool emit_row_for_empty_input = false;

  // Whether the caller needs RowPosition::version for a measure's rows.
  bool with_versions = true;

  uint64_t offset = 0;
  uint64_t limit = UINT64_MAX;
  // Set for each page after the first: the result has only the rows that follow
  // this row in the row order. Only the row's position and its values of the
  // terms in `row_order` matter. Requires: not `grouped`.
  std::optional<ResultRow> after;
  // Whether earlier pages had stream elements with IDs. If so, rows that follow
  // `after` may be duplicates of those elements, and must be left out.
  // Requires: `offset` is 0.
  bool ids_before = false;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_EXPRESSIONS_SELECT_H_
