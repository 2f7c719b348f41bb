#ifndef WEIR_COMPUTE_AGGREGATES_GROUP_TABLE_H_
#define WEIR_COMPUTE_AGGREGATES_GROUP_TABLE_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "common/base/dictionary.h"
#include "compute/aggregates/partial.h"
#include "compute/context/query_context.h"
#include "compute/expressions/term_reader.h"

namespace weir {

// The hash aggregation of a grouped Select. For each group it keeps the first
// row in the plan's row order, and the partial state of each aggregate. Its
// memory is charged to the query. Not thread-safe: each scan thread fills its
// own table, and the tables are merged at the end.
class GroupTable {
 public:
  // `select` and `context` must outlive the table.
  GroupTable(const Select& select, QueryContext& context);

  // Adds a batch of rows to their groups.
  Status Add(TermReader& rows);
  // Moves all groups out of `other`, which must belong to the same plan.
  Status Merge(GroupTable& other);

  // Appends the encoding in which a shard sends its unfinished groups.
  void Put(std::string& out) const;
  // Merges the groups that Put() encoded. Malformed input makes `in` fail.
  Status Merge(ByteReader& in);

  // Finishes the aggregates and returns the groups, unordered. Returns
  // OutOfRange if an integer sum does not fit 64 bits. Call this at most once.
  StatusOr<std::vector<ResultRow>> Take();

 private:
  // The rows [begin, end) of a batch, which share a series and a group.
  struct Run {
    uint32_t begin;
    uint32_t end;
    uint32_t group;
  };

  Status FindRuns(TermReader& rows);
  // Returns the group whose key is in `key_`, and adds it if it is new. A new
  // group has no first row yet.
  uint32_t FindOrAddGroup(bool& added);
  void SetFirst(uint32_t group, ResultRow row);
  void UpdateFirstRow(TermReader& rows, Run run, bool added);
  template <Reducer kReducer>
  void Accumulate(TermReader& rows, size_t aggregate);

  Status CountDistinct(TermReader& rows, size_t aggregate);
  // For COUNT(DISTINCT). `key_` holds an index into `partials_` and then a
  // value. Increments that partial unless `counted_` already has the pair.
  void CountOnce();

  const Select& select_;
  // The indexes of the terms that are aggregates.
  std::vector<size_t> aggregates_;
  Dictionary keys_;
  // `firsts_` is indexed by group, and `partials_` by group and then by
  // aggregate.
  std::vector<ResultRow> firsts_;
  std::vector<Partial> partials_;
  absl::flat_hash_set<std::string> counted_;
  size_t bytes_ = 0;
  MemoryCharge charge_;

  // Scratch space.
  std::string key_;
  std::vector<Run> runs_;
};

// Returns the result of `partial` as a value of `type`, which is numeric or
// kTimestamp. A mean is truncated unless `type` is kFloat. Requires: the
// partial has seen a row.
StatusOr<Value> ResultAs(Type type, Reducer reducer, const Partial& partial);

}  // namespace weir

#endif  // WEIR_COMPUTE_AGGREGATES_GROUP_TABLE_H_
