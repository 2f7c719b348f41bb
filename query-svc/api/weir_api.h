#ifndef WEIR_QUERY_SVC_API_WEIR_API_H_
#define WEIR_QUERY_SVC_API_WEIR_API_H_

// weir's own requests, as functions of a view.

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "compute/context/query_context.h"
#include "storage/scan/store_reader.h"
#include "weir/v1/api.pb.h"

namespace weir {

Status Answer(const View& view, const v1::TopRequest& request,
              QueryContext& context, v1::Table& table);
Status Answer(const View& view, const v1::StatusRequest& request,
              QueryContext& context, v1::Table& table);
Status Answer(const View& view, const v1::DeadLettersRequest& request,
              QueryContext& context, v1::Table& table);

ViewNeeds NeedsOf(const v1::TopRequest& request);
inline ViewNeeds NeedsOf(const v1::StatusRequest& /*request*/) {
  return {.rows = false, .reports = true};
}
inline ViewNeeds NeedsOf(const v1::DeadLettersRequest& /*request*/) {
  return {.rows = false, .dead_letters = true};
}

// A line of `weir status`.
struct PartitionStatus {
  std::string topic;
  int32_t partition = 0;
  PartitionProgress progress;
  int64_t committed = 0;
  uint64_t overwritten = 0;
  // Whether `progress.end_offset` is current. If not, the lag is unknown.
  bool end_is_known = false;
};

// By source partition: the rows that later ones have overwritten.
std::map<SourcePartition, uint64_t> CountOverwrites(const Manifest& manifest);

// The partitions of the sources in use.
std::vector<PartitionStatus> ListPartitions(const View& view);
// The same from what a cluster's shards have said. `known_ends` has the source
// partitions whose end offset is current.
std::vector<PartitionStatus> ListPartitions(
    const Progress& live, Partitions committed,
    std::map<SourcePartition, uint64_t> overwrites,
    const std::set<SourcePartition>& known_ends);

// It adds a row without a partition for each source of `catalog` that has none.
void ToTable(const View& view, const Catalog& catalog,
             std::vector<PartitionStatus> partitions, v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_WEIR_API_H_
