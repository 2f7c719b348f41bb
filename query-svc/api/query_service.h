#ifndef WEIR_QUERY_SVC_API_QUERY_SERVICE_H_
#define WEIR_QUERY_SVC_API_QUERY_SERVICE_H_

#include <memory>

#include <functional>
#include "google/protobuf/message.h"
#include "query-svc/exec/call.h"

namespace weir {

// The protocol-independent core of the query service. It answers each request
// from a consistent view of its own, and hands changes to the ingester. It
// never writes the data directory. Thread-safe.
class QueryService {
 public:
  // `fs` is the data directory. `ingester` may be null on a single node, and
  // must outlive the service otherwise.
  QueryService(std::shared_ptr<const FileSystem> fs, IngesterPort* ingester,
               const QueryLimits& limits,
               const std::optional<ClusterConfig>& cluster = std::nullopt);

  // Validates and answers a request. After DataLoss it runs the request once
  // more, on a new view. Requires: `request` and `response` have the types of a
  // unary method of ApiMethods().
  //
  // If `on_answer` is set, it is called after a success with the query's
  // context, so that the caller can take over the memory charge for the
  // response. An error from `on_answer` fails the request.
  Status Answer(
      const google::protobuf::Message& request,
      google::protobuf::Message& response, Caller& caller,
      const std::function<Status(QueryContext&)>& on_answer = nullptr);

  // Starts a call for work that is not a unary method, such as a stream of
  // writes. `caller` must outlive the call.
  Call Begin(Caller& caller) {
    return {reader_,       cluster_ ? &*cluster_ : nullptr,
            ingester_,     pool_,
            pinned_views_, caller};
  }

  // Returns OK once there is a commit to answer from or, in a cluster, once
  // each shard that this node owns has a ready replica.
  Status CheckReady();

  QueryPool& pool() { return pool_; }

 private:
  StoreReader reader_;
  std::optional<ClusterReader> cluster_;
  IngesterPort* const ingester_;
  QueryPool pool_;
  PinnedViews pinned_views_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_QUERY_SERVICE_H_
