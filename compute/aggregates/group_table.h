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

// The groups of a query, each with its first row and its aggregates. Not
// thread-safe.
class GroupTable {
 public:
  // Both must outlive the table.
  GroupTable(const Select& select, QueryContext& context);

  Status Add(TermReader& rows);
  Status Absorb(GroupTable& other);
  // These two carry a table from a shard to the query service.
  void Put(std::string& out) const;
  Status Absorb(ByteReader& in);

  // In no order. OutOfRange if an integer sum does not fit 64 bits.
  StatusOr<std::vector<ResultRow>> Take();

 private:
  // Rows [begin, end) of a batch, of one series and group.
  struct Run {
    uint32_t begin;
    uint32_t end;
    uint32_t group;
  };

  Status FindRuns(TermReader& rows);
  // Returns the group of `key_`. A new one has no first row yet.
  uint32_t Open(bool& added);
  void SetFirst(uint32_t group, ResultRow row);
  void NoteFirstRow(TermReader& rows, Run run, bool added);
  template <Reducer kReducer>
  void Accumulate(TermReader& rows, size_t aggregate);

  Status NoteValues(TermReader& rows, size_t aggregate);
  // Counts the value in `key_`, which starts with the index of a partial,
  // unless that has met it.
  void CountOnce();

  const Select& select_;
  // The terms that are aggregates.
  std::vector<size_t> aggregates_;
  Dictionary keys_;
  // By group, and for the partials then by aggregate.
  std::vector<ResultRow> firsts_;
  std::vector<Partial> partials_;
  absl::flat_hash_set<std::string> counted_;
  size_t bytes_ = 0;
  MemoryCharge charge_;

  std::string key_;
  std::vector<Run> runs_;
};

// A reduced value as `type`, which is a number's or kTimestamp. A mean is
// truncated unless that is kFloat. Requires: the partial has seen a row.
StatusOr<Value> ResultAs(Type type, Reducer reducer, const Partial& partial);

}  // namespace weir

#endif  // WEIR_COMPUTE_AGGREGATES_GROUP_TABLE_H_
