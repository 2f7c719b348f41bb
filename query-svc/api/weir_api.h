#ifndef WEIR_QUERY_SVC_API_WEIR_API_H_
#define WEIR_QUERY_SVC_API_WEIR_API_H_

#include <cstdint>
#include <string>
#include <vector>
#include "query-svc/exec/call.h"
#include "weir/v1/api.pb.h"

namespace weir {

// The requests of weir's own API whose response is a v1::Table. Each function
// requires that Validate() has accepted its request.

// Answers `weir top`.
Status Answer(ShardSet& shards, const v1::TopRequest& request,
              v1::Table& table);
// Answers `weir dead-letters`, one page at a time.
Status Answer(ShardSet& shards, const v1::DeadLettersRequest& request,
              v1::Table& table);

// These return the argument of Call::Open() for a request: the uncommitted data
// that its view must include.
ViewNeeds NeedsOf(const v1::TopRequest& request);
inline ViewNeeds NeedsOf(const v1::DeadLettersRequest& /*request*/) {
  return {.rows = false, .dead_letters = true};
}

// Answers `weir status`: a row for each partition, or for each replica if the
// request asks for shards.
Status AnswerStatus(Call& call, const v1::StatusRequest& request,
                    v1::Table& table);

// One row of the table of `weir status`. The offsets are those of the
// partition's latest generation (see source_partition.h), and the totals cover
// all generations.
struct PartitionStatus : IngestProgress::Partition {
  std::string topic;
  int32_t partition = 0;
};

// Lists the partitions of the sources that are in use.
StatusOr<std::vector<PartitionStatus>> ListPartitions(ShardSet& shards);

// Fills `table` with `partitions`, and adds a row without a partition number
// for each source of `catalog` that has none. The table's notice reports
// damaged parts and unreachable nodes and shards.
void FillStatusTable(const ShardSet& shards, const Catalog& catalog,
                     std::vector<PartitionStatus> partitions, v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_WEIR_API_H_
