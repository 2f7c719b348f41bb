#ifndef WEIR_QUERY_SVC_API_QUERY_SERVICE_H_
#define WEIR_QUERY_SVC_API_QUERY_SERVICE_H_

#include <memory>

#include "google/protobuf/message.h"
#include "query-svc/exec/call.h"

namespace weir {

// Answers each request from a view of its own, and hands changes to the
// ingester. Thread-safe.
class QueryService {
 public:
  // `ingester` may be null, and must outlive the service otherwise. A `cluster`
  // needs one.
  QueryService(std::shared_ptr<const FileSystem> fs, IngesterPort* ingester,
               const QueryLimits& limits,
               const std::optional<ClusterConfig>& cluster = std::nullopt);

  // Requires: the two have the types of a unary method of ApiMethods().
  // `encode` runs on success, while the response still counts as the query's
  // memory.
  Status Answer(const google::protobuf::Message& request,
                google::protobuf::Message& response, Caller& caller,
                const std::function<Status()>& encode = OkStatus);

  // For work that is no unary method. `caller` must outlive the call.
  Call Begin(Caller& caller) {
    return {reader_,       cluster_ ? &*cluster_ : nullptr,
            ingester_,     pool_,
            pinned_views_, caller};
  }

  // OK once there is a commit to answer from, or in a cluster a replica of each
  // shard that this node owns.
  Status CheckReady();

 private:
  StoreReader reader_;
  std::optional<ClusterReader> cluster_;
  IngesterPort* const ingester_;
  QueryPool pool_;
  PinnedViews pinned_views_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_QUERY_SERVICE_H_
