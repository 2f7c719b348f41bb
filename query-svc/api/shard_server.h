#ifndef WEIR_QUERY_SVC_API_SHARD_SERVER_H_
#define WEIR_QUERY_SVC_API_SHARD_SERVER_H_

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

// Runs the plans that query services send to a node's replicas. Thread-safe.
class ShardServer {
 public:
  using ViewOpener = std::function<StatusOr<View>(const ViewNeeds&)>;

  explicit ShardServer(const QueryLimits& limits);

  // Turns a ShardQuery into a ShardResult.
  StatusOr<std::string> Answer(std::string_view bytes, const ViewOpener& open,
                               const std::function<bool()>& abandoned);

 private:
  // The pinned view that the query names for the replica that `open` reads.
  StatusOr<View> FindPinned(const v1::ShardQuery& query,
                            const ViewOpener& open);

  QueryPool pool_;
  PinnedViews pinned_views_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_SHARD_SERVER_H_
