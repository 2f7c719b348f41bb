#ifndef WEIR_QUERY_SVC_EXEC_SHARD_SERVER_H_
#define WEIR_QUERY_SVC_EXEC_SHARD_SERVER_H_

#include <functional>
#include <string>
#include <string_view>

#include "compute/context/query_context.h"
#include "query-svc/exec/pinned_views.h"
#include "storage/scan/store_reader.h"

namespace weir::v1 {
class ShardQuery;
}  // namespace weir::v1

namespace weir {

// The other end of RemoteShards: runs the plans that query services send to the
// replicas on this node. All replicas share its memory budget. Thread-safe.
class ShardServer {
 public:
  // Opens a view of the replica that a query is addressed to.
  using ViewOpener = std::function<StatusOr<View>(const ViewNeeds&)>;

  explicit ShardServer(const QueryLimits& limits);

  // Runs the serialized ShardQuery in `bytes`, and returns a serialized
  // ShardResult. Returns Cancelled once `stop` is set.
  StatusOr<std::string> Answer(std::string_view bytes, const ViewOpener& open,
                               const StopFlag& stop);

 private:
  // Returns the pinned view that the query names for the replica that `open`
  // reads.
  StatusOr<View> FindPinned(const v1::ShardQuery& query,
                            const ViewOpener& open);

  QueryPool pool_;
  PinnedViews pinned_views_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_SHARD_SERVER_H_
