#ifndef WEIR_PIPELINE_ENGINE_FLUSH_ROUTER_H_
#define WEIR_PIPELINE_ENGINE_FLUSH_ROUTER_H_

#include <map>
#include <span>
#include <vector>

#include "storage/index/series_index.h"
#include "storage/index/series_table.h"
#include "storage/model/packed_rows.h"
#include "storage/scan/view.h"

namespace weir {

// The rows of a flush. A RowRef's batch number is an index into the batches
// of its own resource.
using RowsByResource = std::map<ResourceId, PackedRows>;

// The rows of one shard of a segment, or its documents, grouped by series.
struct ShardRows {
  struct Series {
    int64_t id;
    ResourceId resource;
    // The end of the series' rows in `rows`. They start where the rows of the
    // previous series end.
    uint32_t end;
  };
  // Ascending by resource and ID.
  std::vector<Series> series;
  // The rows of a series are in their order of arrival, except for trace spans.
  Buffer<RowRef> rows;
};

// The rows that belong in one segment.
struct SegmentRows {
  // The segment without its parts. Its ID is 0 if it is not committed yet.
  Segment segment;
  // The rows by Slot. The entry for the series index stays empty.
  std::vector<ShardRows> slots;
  // The series that the segment's index lacks, ascending by resource and ID.
  std::vector<SeriesDocument> new_series;
  // The ordinals whose `indexed_in` may be set once these rows are committed.
  std::vector<uint32_t> indexed;
};

// The result of Route().
struct Routes {
  std::vector<SegmentRows> segments;
  // Rows other than rankings that were older than their group's TTL.
  uint64_t expired_rows = 0;
};

// Sends each row to its segment and shard by a counting sort, and gives each
// series its ID there. Two series whose hashes collide get different IDs: the
// later takes the next free one. `view` has the existing segments and series.
// Requires: fewer than 2^32 rows.
StatusOr<Routes> Route(const RowsByResource& rows, const SeriesTable& table,
                       const View& view);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_FLUSH_ROUTER_H_
