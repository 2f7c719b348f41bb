#ifndef WEIR_QUERY_SVC_EXEC_SHARD_SET_H_
#define WEIR_QUERY_SVC_EXEC_SHARD_SET_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>
#include "common/base/shard_id.h"
#include "compute/context/query_context.h"
#include "compute/expressions/select.h"
#include "formats/prometheus/metric_reader.h"
#include "query-svc/exec/ingest_progress.h"
#include "query-svc/plan/rank_plan.h"
#include "storage/scan/view.h"
#include "weir/v1/api.pb.h"
#include "weir/v1/peer.pb.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {

// For each shard of a cluster, the ID of a view that one of the shard's
// replicas has pinned for the pages of a statement.
using ShardViews = std::map<ShardId, uint64_t>;

// The parts of one segment that lie on disk, or in one set of memory parts.
struct SegmentParts {
  std::shared_ptr<const Segment> segment;
  bool on_disk = false;
  // In a cluster, the shard that holds all these parts. On a single node each
  // part's slot gives its shard.
  std::optional<ShardId> shard;
};

// All the data that one request reads. LocalShards reads a data directory, and
// RemoteShards asks the replicas of a cluster and merges their answers. Every
// function answers for all shards together, so callers need not know which kind
// they have. Not thread-safe.
class ShardSet {
 public:
  ShardSet(const ShardSet&) = delete;
  virtual ~ShardSet() = default;

  // Returns the view against which requests are planned. Never scan it: in a
  // cluster it has a catalog and a time, but no parts.
  const View& view() const { return view_; }
  const Catalog& catalog() const { return view_.catalog(); }
  // Returns the context that all work on these shards is charged to.
  QueryContext& context() const { return context_; }

  // Returns the first `offset + limit` rows or groups of `select`, in order.
  // Requires: the limit is not 0. RunSelect() also applies the offset.
  //
  // `pinned` makes a cluster's shards answer all pages of a statement from one
  // state, and may be null. If it is empty, the shards pin the views that they
  // read and it receives their IDs. Otherwise they read the views that it
  // names.
  virtual StatusOr<std::vector<ResultRow>> FindRows(const Select& select,
                                                    ShardViews* pinned) = 0;
  // Releases the views that FindRows() pinned. A view that cannot be reached
  // expires by itself.
  virtual void Unpin(const ShardViews& pinned) = 0;

  virtual StatusOr<RankResult> Rank(const RankQuery& query) = 0;

  // Returns the series for one query of a Prometheus remote read, unordered.
  // Several series may have the same labels.
  virtual StatusOr<std::vector<MetricSeries>> FindMetrics(
      const v1::MetricsPlan& plan) = 0;

  // Appends one page of dead letters to the rows of `table`, and sets its
  // `next_page` if more may follow.
  virtual Status ListDeadLetters(const v1::DeadLettersRequest& request,
                                 v1::Table& table) = 0;

  // Adds up rows, bytes and time spans from the lists of parts, without reading
  // any part.
  virtual StatusOr<v1::Inventory> TakeInventory() = 0;

  // Lists the segments of a group. A segment appears once for each layer or
  // shard that has parts of it.
  virtual StatusOr<std::vector<SegmentParts>> ListSegments(
      const std::string& group) = 0;

  // Returns how far each source partition has been read.
  virtual StatusOr<IngestProgress> ReadProgress() = 0;

  // Returns the cluster's nodes and the route to each shard. A single node has
  // an empty location.
  virtual const v1::Location& location() const = 0;
  bool is_cluster() const { return !location().routes().empty(); }

  // Returns the shards that the answers so far have left out because no replica
  // responded. Shards are left out only if the request accepts partial answers;
  // see Caller::allows_partial.
  virtual std::set<ShardId> missing() const = 0;

 protected:
  // `context` must outlive the set.
  ShardSet(View view, QueryContext& context)
      : view_(std::move(view)), context_(context) {}

 private:
  const View view_;
  QueryContext& context_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_SHARD_SET_H_
