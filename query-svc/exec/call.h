#ifndef WEIR_QUERY_SVC_EXEC_CALL_H_
#define WEIR_QUERY_SVC_EXEC_CALL_H_

#include <cstdint>
#include <memory>
#include "common/rpc/ingester_port.h"
#include "compute/context/query_context.h"
#include "query-svc/exec/caller.h"
#include "query-svc/exec/cluster_reader.h"
#include "query-svc/exec/pinned_views.h"
#include "query-svc/exec/shard_set.h"
#include "storage/scan/store_reader.h"

namespace weir {

// One request's access to the data and to the ingester. It owns the request's
// QueryContext, and is the only place that chooses between local and remote
// shards. Not thread-safe.
class Call {
 public:
  // `cluster` is null on a single node, and `ingester` may be null. All
  // arguments must outlive the call.
  Call(StoreReader& reader, ClusterReader* cluster, IngesterPort* ingester,
       QueryPool& pool, PinnedViews& pinned_views, Caller& caller)
      : reader_(reader),
        cluster_(cluster),
        ingester_(ingester),
        pinned_views_(pinned_views),
        caller_(caller),
        context_(pool, *caller.stop) {}

  // Opens the current data with the consistency that the caller asked for. The
  // set must not outlive the call, and keeps the ingester from removing files
  // while it exists.
  StatusOr<std::unique_ptr<ShardSet>> Open(const ViewNeeds& needs) {
    return Open(needs, NodeReports::kSkip);
  }
  // Like Open(), for status and metrics. In a cluster, the set's location also
  // has a report from each node, and shards without a live replica are left out
  // instead of failing the request.
  StatusOr<std::unique_ptr<ShardSet>> OpenForMonitoring(
      const ViewNeeds& needs) {
    return Open(needs, NodeReports::kGather);
  }
  // Returns the current catalog, for requests that need no data.
  StatusOr<std::shared_ptr<const Catalog>> ReadCatalog();

  // Keeps the view of `shards` for the later pages of a statement, and returns
  // an ID for OpenPinned() and Unpin(). In a cluster this keeps only the
  // catalog, and ShardSet::FindRows() pins the shards' own views.
  //
  // If the view has been released, OpenPinned() returns ViewReleasedError() on
  // a single node, and uses the current catalog in a cluster.
  uint64_t Pin(const ShardSet& shards) {
    return pinned_views_.Pin(shards.view());
  }
  StatusOr<std::unique_ptr<ShardSet>> OpenPinned(uint64_t id);
  void Unpin(uint64_t id) { pinned_views_.Unpin(id); }

  // Hands a change to the ingester, and waits for its receipt until the call's
  // deadline. On a single node this sets the submission's store ID.
  Status Submit(v1::Submission& submission, v1::Receipt& receipt);

  // Asks the ingester for its running tasks and its metrics.
  Status Observe(const v1::VitalsRequest& request, v1::Vitals& vitals);

  QueryContext& context() { return context_; }

 private:
  StatusOr<std::unique_ptr<ShardSet>> Open(const ViewNeeds& needs,
                                           NodeReports reports);
  // Returns a view that includes every record that the Kafka topics and other
  // source logs held when the call began.
  StatusOr<View> OpenCaughtUp(const ViewNeeds& needs);
  std::unique_ptr<ShardSet> ReadLocally(View view);

  StoreReader& reader_;
  ClusterReader* const cluster_;
  IngesterPort* const ingester_;
  PinnedViews& pinned_views_;
  Caller& caller_;
  QueryContext context_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_CALL_H_
